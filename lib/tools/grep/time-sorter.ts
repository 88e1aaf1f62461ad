import { closeSync, writeSync } from 'node:fs';
import { deserialize } from 'node:v8';
import type { EntryInfo } from '../../api/entry';
import type { MaybePromise } from '../../async/maybe-promise';
import { pace } from '../../async/pacing';
import { openPrivateFile, temporaryFileFault } from '../../bytes/spool';
import { KiB, limitFault, type Limits, MiB } from '../../options/limits';
import { FILE_FRAME, Frames, HEADER } from './frames';
import { FileRun, MemoryRun, Merge } from './sorted-runs';

const RUN_BYTES = 16 * MiB;
/** The runs share `RUN_BYTES` of memory while they are merged, within these bounds for each. */
const [SMALLEST_READ, LARGEST_READ] = [16 * KiB, 256 * KiB];
const WRITE_BYTES = MiB;
const BETWEEN_FLUSHES = 256 * KiB;

/** Gets the line or record `block[start..end)` of `files[file]`. */
export type OnHit = (
  file: number,
  block: Buffer,
  start: number,
  end: number,
  line: number,
  time: number | null,
) => void;

/** A stable sort by time of what `collectTask` gives. What does not fit in memory goes to a private temporary file. */
export class TimeSorter {
  /** Those that have a hit, in walk order. */
  readonly files: EntryInfo[] = [];
  private held = new Frames(Buffer.alloc(0));
  private length = 0;
  /** Where the frames in `held` start. */
  private starts: number[] = [];
  private descriptor: number | undefined;
  /** Where each run ends in the temporary file. */
  private readonly runEnds: number[] = [];

  constructor(
    private readonly limits: Limits,
    private readonly runBytes = RUN_BYTES,
  ) {}

  /** If it throws, what it had taken can still be replayed. */
  add(batch: Buffer): void {
    if (this.length > 0 && this.length + batch.length > this.runBytes) this.spill();
    if (this.length + batch.length > this.held.bytes.length)
      this.held = new Frames(Buffer.allocUnsafeSlow(Math.max(this.runBytes, batch.length)));
    const { held, files, starts } = this;
    const start = this.length;
    this.length += batch.copy(held.bytes, start);
    for (let at = start; at < this.length; at = held.endOf(at)) {
      if (held.lineAt(at) === FILE_FRAME) {
        files.push(deserialize(Buffer.from(held.bytes.subarray(at + HEADER, held.endOf(at)))) as EntryInfo);
      } else {
        held.setFile(at, files.length - 1);
        starts.push(at);
      }
    }
  }

  /** Gives every hit, earliest first. It stops if `flush` throws. */
  async replay(onHit: OnHit, flush: () => MaybePromise<void>): Promise<void> {
    const { descriptor = -1, runEnds } = this;
    const readSize = Math.max(SMALLEST_READ, Math.min(Math.floor(RUN_BYTES / runEnds.length), LARGEST_READ));
    const spilt = runEnds.map((end, index) => new FileRun(descriptor, runEnds[index - 1] ?? 0, end, readSize));
    const merge = new Merge([...spilt, new MemoryRun(this.held, this.sorted())]);
    let unflushed = 0;
    for (let run = merge.first; run; run = merge.advance()) {
      const { frames, at } = run;
      const time = frames.timeAt(at);
      const end = frames.endOf(at);
      onHit(frames.fileAt(at), frames.bytes, at + HEADER, end, frames.lineAt(at), time === Infinity ? null : time);
      if ((unflushed += end - at) < BETWEEN_FLUSHES) continue;
      unflushed = 0;
      await flush();
      await pace();
    }
    await flush();
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private sorted(): number[] {
    const { held } = this;
    // Two frames with no time differ by NaN, which counts as a tie.
    return this.starts.sort((a, b) => held.timeAt(a) - held.timeAt(b));
  }

  private spill(): void {
    const { held, limits } = this;
    const path = this.files.at(-1)?.path ?? [];
    let position = this.runEnds.at(-1) ?? 0;
    if (position + this.length > limits.spoolBytes)
      throw limitFault(limits, 'spoolBytes', 'too many matches to sort, so the search ended here').at(path);
    const write = (bytes: Buffer): void => {
      try {
        this.descriptor ??= openPrivateFile();
        for (let at = 0; at < bytes.length;)
          at += writeSync(this.descriptor, bytes, at, bytes.length - at, position + at);
      } catch (error) {
        throw temporaryFileFault(error).at(path);
      }
      position += bytes.length;
    };
    const staged = Buffer.allocUnsafe(WRITE_BYTES);
    let filled = 0;
    for (const at of this.sorted()) {
      const length = held.endOf(at) - at;
      if (filled + length > staged.length) {
        write(staged.subarray(0, filled));
        filled = 0;
      }
      if (length > staged.length) write(held.bytes.subarray(at, at + length));
      else filled += held.bytes.copy(staged, filled, at, at + length);
    }
    write(staged.subarray(0, filled));
    this.runEnds.push(position);
    this.starts = [];
    this.length = 0;
  }
}
