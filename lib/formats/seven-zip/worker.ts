// Runs 7-Zip's command line in a worker thread. It sees no real file: its input and output are hooked, and it blocks on both.
import { readFileSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import { ignore } from '../../async/maybe-promise';
import { messageOf } from '../../errors';
import { KiB } from '../../options/limits';
import { lazily } from '../../util/lazily';
import { Outbox } from './outbox';
import { INPUT_LENGTH, type Invocation, PENDING, SLOT } from './protocol';

type Transfer = (stream: unknown, heap: Int8Array, offset: number, length: number, position: number) => number;

/** The parts of Emscripten's file system that are used. */
interface SevenZip {
  callMain(args: string[]): void;
  FS: {
    writeFile(path: string, text: string): void;
    lookupPath(path: string): { node: { usedBytes: number; stream_ops: object } };
    getStream(descriptor: number): { stream_ops: object };
    ErrnoError: new (errno: number) => Error;
  };
}

/** Node's types leave WebAssembly out. */
declare const WebAssembly: {
  Module: new (bytes: Buffer) => object;
  Instance: new (module: object, imports: object) => object;
};

const EIO = 29;
const SMALLEST_READ = 64 * KiB;

const packagePath = workerData as string;
const createSevenZip = require(packagePath) as (options: object) => Promise<SevenZip>;
/** Each run has an instance of its own, but compiling for each would be most of a short run's time. */
const compiled = lazily(() => new WebAssembly.Module(readFileSync(packagePath.replace(/\.umd\.js$/, '.wasm'))));

// 7-Zip prints local times, shifted by today's offset whatever their date. Only in UTC are they exact.
for (const unit of ['FullYear', 'Month', 'Date', 'Day', 'Hours', 'Minutes'] as const) {
  Reflect.set(Date.prototype, `get${unit}`, Reflect.get(Date.prototype, `getUTC${unit}`));
}
Date.prototype.getTimezoneOffset = () => 0;

function mountVolumes({ FS }: SevenZip, { volumes, counters, input }: Invocation, outbox: Outbox): void {
  let window = { volume: -1, position: 0, length: 0 };
  for (const [volume, { name, size }] of volumes.entries()) {
    const read: Transfer = (_stream, heap, offset, length, position) => {
      if (position >= size) return 0;
      if (volume !== window.volume || position < window.position || position >= window.position + window.length) {
        Atomics.store(counters, SLOT.answer, PENDING);
        const wanted = Math.min(Math.max(length, SMALLEST_READ), INPUT_LENGTH);
        outbox.post({ kind: 'read', volume, position, length: wanted });
        while (Atomics.load(counters, SLOT.answer) === PENDING) Atomics.wait(counters, SLOT.answer, PENDING);
        window = { volume, position, length: Atomics.load(counters, SLOT.answer) };
        if (window.length < 0) throw new FS.ErrnoError(EIO);
      }
      const start = position - window.position;
      const bytes = input.subarray(start, Math.min(window.length, start + length));
      heap.set(bytes, offset);
      return bytes.length;
    };
    FS.writeFile(name, '');
    const { node } = FS.lookupPath(name);
    node.usedBytes = size;
    node.stream_ops = { ...node.stream_ops, read };
  }
}

function hookOutput({ FS }: SevenZip, descriptor: number, take: Outbox['addData']): void {
  const write: Transfer = (_stream, heap, offset, length) => {
    take(heap, offset, offset + length);
    return length;
  };
  const stream = FS.getStream(descriptor);
  stream.stream_ops = { ...stream.stream_ops, write };
}

/** Where WebAssembly cannot start, the thread fails, as a crash would be blamed on the archive. */
async function run(invocation: Invocation): Promise<void> {
  const outbox = new Outbox(invocation.counters);
  // With standard streams of our own it is not on a terminal, where it would change the names that it prints.
  const sevenZip = await createSevenZip({
    instantiateWasm: (imports: object, receive: (instance: object) => void) =>
      receive(new WebAssembly.Instance(compiled(), imports)),
    stdin: () => null,
    stdout: ignore,
    stderr: ignore,
    print: ignore,
    printErr: ignore,
  });
  let crash: string | undefined;
  try {
    mountVolumes(sevenZip, invocation, outbox);
    for (const [name, text] of Object.entries(invocation.texts)) sevenZip.FS.writeFile(name, text);
    hookOutput(sevenZip, 1, (heap, start, end) => outbox.addData(heap, start, end));
    hookOutput(sevenZip, 2, (heap, start, end) => outbox.addText(heap, start, end));
    sevenZip.callMain(invocation.args);
  } catch (error) {
    crash = messageOf(error);
  }
  outbox.post({ kind: 'exit', crash });
}

parentPort?.on('message', (invocation: Invocation) => void run(invocation));
