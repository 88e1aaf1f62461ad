import type { Worker } from 'node:worker_threads';
import { Bell } from '../../async/maybe-promise';
import { startThread, workerFile } from '../../async/threads';
import type { Region } from '../../bytes/region';
import { asFault, Fault, messageOf } from '../../errors';
import {
  type Batch,
  FAILED,
  INPUT_LENGTH,
  type Invocation,
  type Message,
  type SevenZipOutput,
  SLOT,
  weightOf,
} from './protocol';

export interface MountedFile {
  name: string;
  region: Region;
}

/** The version whose output and internals this folder is written against. */
const PEER = '7z-wasm@1.2.0';
const WORKER = 'formats/seven-zip/worker';

/** Starting a worker takes longer than most small archives do, so one is kept. It does not hold the process open. */
let spare: Worker | undefined;

function startWorker(): Worker {
  if (!workerFile(WORKER))
    throw new Fault(
      'MISSING_PACKAGE',
      `7-Zip cannot be run from inside a bundle; leave tarwalker out of it (esbuild: --external:tarwalker), and install tarwalker and ${PEER} beside it`,
    );
  let workerData;
  try {
    workerData = require.resolve('7z-wasm');
  } catch (error) {
    throw new Fault('MISSING_PACKAGE', `reading it needs an optional package; run: npm install ${PEER}`, error);
  }
  const worker = startThread(WORKER, { workerData, resourceLimits: { maxYoungGenerationSizeMb: 4 } });
  if (worker) return worker;
  throw new Fault(
    'UNSUPPORTED',
    '7-Zip needs a thread, and there is no address space (ulimit -v) or permission for one',
  );
}

function outputsOf({ bytes, parts }: Batch): SevenZipOutput[] {
  let at = 0;
  return parts.map((part) =>
    typeof part === 'string' ? { kind: 'line', text: part } : { kind: 'data', bytes: bytes.subarray(at, (at += part)) },
  );
}

/** One run of 7-Zip. It makes output only as fast as that is taken. */
export class SevenZipProcess {
  private readonly worker: Worker;
  private readonly counters = new Int32Array(new SharedArrayBuffer(8));
  private readonly input = new Uint8Array(new SharedArrayBuffer(INPUT_LENGTH));
  /** What has arrived, by message, and how many outputs of the first are taken. */
  private readonly arrivals: { outputs: SevenZipOutput[]; weight: number }[] = [];
  private taken = 0;
  private readonly changed = new Bell();
  private failure: Fault | undefined;
  private isOver = false;

  constructor(
    args: string[],
    private readonly volumes: readonly MountedFile[],
    texts: Record<string, string> = {},
  ) {
    this.worker = spare ?? startWorker();
    spare = undefined;
    this.worker.on('message', (message: Message) => this.receive(message));
    this.worker.on('error', (error) =>
      this.close(new Fault('IO', `7-Zip's worker failed: ${messageOf(error)}`, error)),
    );
    const sizes = volumes.map(({ name, region }) => ({ name, size: region.size }));
    const invocation: Invocation = { args, volumes: sizes, texts, counters: this.counters, input: this.input };
    this.worker.postMessage(invocation);
  }

  /** The next output, left in place, if it has arrived. The exit is the last, and stays. */
  get ready(): SevenZipOutput | undefined {
    return this.arrivals.at(0)?.outputs[this.taken];
  }

  /** The output that is `distance` after `ready`, if it came in the same message. */
  ahead(distance: number): SevenZipOutput | undefined {
    return this.arrivals.at(0)?.outputs.at(this.taken + distance);
  }

  /** Waits for `ready`. */
  async peek(): Promise<SevenZipOutput> {
    let output;
    while (!(output = this.ready)) {
      if (this.failure) throw this.failure;
      this.worker.ref();
      await this.changed.wait();
    }
    if (!this.isOver) this.worker.unref();
    return output;
  }

  drop(): void {
    if (!this.ready || this.ready.kind === 'exit') return;
    const [{ outputs, weight }] = this.arrivals;
    if (++this.taken < outputs.length) return;
    this.arrivals.shift();
    this.taken = 0;
    Atomics.sub(this.counters, SLOT.inFlight, weight);
    Atomics.notify(this.counters, SLOT.inFlight);
  }

  /** A reader that has taken what was already sent fails with `reason`. */
  close(reason = new Fault('IO', 'the archive was closed')): void {
    if (this.isOver) return;
    this.isOver = true;
    this.failure = reason;
    this.worker.removeAllListeners('message');
    void this.worker.terminate();
    this.changed.ring();
  }

  private receive(message: Message): void {
    if (message.kind === 'read') {
      void this.serve(message);
      return;
    }
    this.arrivals.push(
      message.kind === 'exit'
        ? { outputs: [message], weight: 0 }
        : { outputs: outputsOf(message), weight: weightOf(message) },
    );
    this.changed.ring();
    if (message.kind !== 'exit') return;
    if (spare) this.close();
    else {
      this.isOver = true;
      spare = this.worker.removeAllListeners('message').removeAllListeners('error');
      spare.unref();
    }
  }

  private async serve({ volume, position, length }: Message & { kind: 'read' }): Promise<void> {
    let answer = FAILED;
    try {
      const bytes = await this.volumes[volume].region.read(position, length);
      this.input.set(bytes);
      answer = bytes.length;
    } catch (error) {
      this.close(asFault(error));
    }
    Atomics.store(this.counters, SLOT.answer, answer);
    Atomics.notify(this.counters, SLOT.answer);
  }
}
