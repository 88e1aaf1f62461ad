import { serialize } from 'node:v8';
import type { EntryInfo } from '../../api/entry';
import type { Task } from '../../jobs';
import { KiB } from '../../options/limits';
import type { Query, Sink } from '../../search/engine';
import type { OnLine } from '../../search/line-selector';
import { FILE_FRAME, Frames, HEADER } from './frames';
import { Search } from './search';

const [SMALLEST_BATCH, LARGEST_BATCH] = [4 * KiB, 1024 * KiB];

class FrameSink implements Sink<Buffer> {
  private readonly full: Buffer[] = [];
  private frames = new Frames(Buffer.alloc(0));
  private taken = 0;
  private length = 0;

  startFile(info: EntryInfo): OnLine {
    let isNamed = false;
    return (block, start, end, line, _, time) => {
      if (!isNamed) this.add(0, FILE_FRAME, serialize(info));
      isNamed = true;
      this.add(time ?? Infinity, line, new Uint8Array(block.buffer, block.byteOffset + start, end - start));
    };
  }

  take(): [Buffer, number] | undefined {
    this.cutBatch();
    const batch = this.full.shift();
    return batch && [batch, batch.length];
  }

  private cutBatch(): void {
    if (this.length > this.taken) this.full.push(this.frames.bytes.subarray(this.taken, this.length));
    this.taken = this.length;
  }

  private add(time: number, line: number, text: Uint8Array): void {
    const room = this.frames.bytes.length;
    if (this.length + HEADER + text.length > room) {
      this.cutBatch();
      const usual = Math.min(Math.max(2 * room, SMALLEST_BATCH), LARGEST_BATCH);
      this.frames = new Frames(Buffer.allocUnsafe(Math.max(usual, HEADER + text.length)));
      this.taken = this.length = 0;
    }
    this.length = this.frames.write(this.length, time, line, text);
  }
}

/** Searches, and gives batches for a `TimeSorter`. */
export function collectTask(query: Query, search = new Search(query)): Task<Buffer> {
  return (outlet) => search.visitorFor(new FrameSink(), outlet);
}
