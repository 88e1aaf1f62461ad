import { parentPort } from 'node:worker_threads';
import { KiB } from '../../options/limits';
import { type Batch, type Message, MOST_IN_FLIGHT, SLOT, weightOf } from './protocol';

const BATCH_BYTES = 256 * KiB;
const BATCH_PARTS = 2048;
/** Up to this length, a loop copies faster than a view can be made. */
const SHORT_WRITE = 64;
const NEWLINE = 10;

/** The worker's side of the output: it gathers 7-Zip's writes into batches, and blocks while too many are untaken. */
export class Outbox {
  private readonly bytes = new Uint8Array(BATCH_BYTES);
  private length = 0;
  private parts: Batch['parts'] = [];
  private line: number[] = [];

  constructor(private readonly counters: Int32Array) {}

  /** Standard output. */
  addData(heap: Int8Array, start: number, end: number): void {
    while (start < end) {
      const { bytes, parts, length } = this;
      const count = Math.min(end - start, BATCH_BYTES - length);
      if (count > SHORT_WRITE) bytes.set(new Uint8Array(heap.buffer, start, count), length);
      else for (let at = 0; at < count; at++) bytes[length + at] = heap[start + at];
      const last = parts.at(-1);
      if (typeof last === 'number') parts[parts.length - 1] = last + count;
      else parts.push(count);
      start += count;
      if ((this.length += count) === BATCH_BYTES) this.flush();
    }
  }

  /** Standard error, which is sent as lines that are not empty. */
  addText(heap: Int8Array, start: number, end: number): void {
    for (let at = start; at < end; at++) {
      if (heap[at] !== NEWLINE) this.line.push(heap[at]);
      else if (this.line.length > 0) {
        this.parts.push(Buffer.from(this.line).toString());
        this.line = [];
        if (this.parts.length >= BATCH_PARTS) this.flush();
      }
    }
  }

  /** What is gathered goes first, so that a read that stalls or fails holds nothing back. */
  post(message: Exclude<Message, Batch>): void {
    this.flush();
    parentPort?.postMessage(message);
  }

  private flush(): void {
    if (this.parts.length === 0) return;
    const bytes = this.bytes.slice(0, this.length);
    const batch: Batch = { kind: 'batch', bytes, parts: this.parts };
    [this.length, this.parts] = [0, []];
    for (let held; (held = Atomics.load(this.counters, SLOT.inFlight)) > MOST_IN_FLIGHT;)
      Atomics.wait(this.counters, SLOT.inFlight, held);
    Atomics.add(this.counters, SLOT.inFlight, weightOf(batch));
    parentPort?.postMessage(batch, [bytes.buffer]);
  }
}
