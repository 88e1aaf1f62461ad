const { fork } = require('node:child_process');
const path = require('node:path');

const HEAP_MIB = 256;
const WATCHDOG_SECONDS = 15;

/** Runs cases one by one in a process with a capped heap, which is replaced when it hangs or dies. */
class WatchedChild {
  #child;
  #stderr = '';

  /** Gives `{ problem }` or `{ isRefused }`. */
  run(id) {
    const child = (this.#child ??= this.#start());
    return new Promise((resolve) => {
      const settle = (outcome) => {
        clearTimeout(watchdog);
        child.off('message', settle).off('close', crashed);
        resolve(outcome);
      };
      const fail = (problem) => {
        this.stop();
        settle({ problem });
      };
      const crashed = (status, signal) => fail(`crash (${signal ?? status}): ${this.#stderr.trim()}`);
      const watchdog = setTimeout(fail, WATCHDOG_SECONDS * 1000, `hang: no end in ${WATCHDOG_SECONDS} s`);
      child.on('message', settle).on('close', crashed);
      // A send fails only if the child has died, which 'close' tells.
      child.send(id, () => {});
    });
  }

  stop() {
    this.#child?.kill('SIGKILL');
    this.#child = undefined;
  }

  #start() {
    const child = fork(path.join(__dirname, 'child.js'), {
      execArgv: [`--max-old-space-size=${HEAP_MIB}`],
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    this.#stderr = '';
    child.stderr.on('data', (text) => (this.#stderr = (this.#stderr + text).slice(-4000)));
    return child;
  }
}

module.exports = { WatchedChild };
