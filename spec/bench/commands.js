// A command is its `argv` and the programs that it `needs`. One of ours is a function of the package's directory, so
// that another build can run it too.
const { spawnSync } = require('node:child_process');
const path = require('node:path');

const node = (...args) => ({ argv: [process.execPath, ...args], needs: [] });
const probed = (...args) => node('--require', path.join(__dirname, 'probe.js'), ...args);

module.exports = {
  node,
  probed,
  shell: (script, ...needs) => ({ argv: ['sh', '-c', script], needs }),
  program: (...argv) => ({ argv, needs: [argv[0]] }),
  tarwalker:
    (...args) =>
    (build) =>
      probed(path.join(build, 'dist', 'cli', 'main.js'), ...args),
  script:
    (name, ...args) =>
    (build) =>
      probed(path.join(__dirname, name), build, ...args),
  isInstalled: (name) => spawnSync('sh', ['-c', 'command -v "$0"', name]).status === 0,
};
