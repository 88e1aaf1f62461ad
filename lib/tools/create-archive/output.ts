import { chmodSync, chownSync, createWriteStream, openSync, realpathSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { PassThrough, type Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { PERMISSION_BITS } from '../../api/entry';
import { Bell, ignore } from '../../async/maybe-promise';
import { Fault } from '../../errors';
import { temporaryName } from '../../names/paths';
import { KiB } from '../../options/limits';
import { DISK } from '../../storage/disk';
import type { Encoder } from './encoders';

/** An encoder's output can depend on how its input is cut, so it is always cut alike. */
const BLOCK = 256 * KiB;

/** Where an archive's bytes go. A file is written beside its place, and moved there only by `commit`. */
export class OutputTarget {
  /** Of the archive's own files, which must not be packed into it. */
  readonly ownIds: string[] = [];
  private readonly entrance = new PassThrough();
  private readonly changed = new Bell();
  private readonly flowing: Promise<void>;
  private move: { from: string; to: string } | undefined;
  private failure: { error: unknown } | undefined;
  private block = Buffer.allocUnsafe(BLOCK);
  private length = 0;

  constructor(target: string | Writable, createEncoder?: () => Encoder | undefined) {
    const encoder = createEncoder?.();
    let stream;
    try {
      stream = typeof target === 'string' ? this.openFile(target) : target;
    } catch (error) {
      (encoder as Writable | undefined)?.on('error', ignore).destroy();
      throw error;
    }
    this.entrance.on('drain', this.changed.ring);
    this.flowing = pipeline([this.entrance, ...(encoder ? [encoder] : []), stream]).catch((error: unknown) => {
      this.failure ??= { error };
      this.changed.ring();
    });
  }

  readonly write = async (bytes: Uint8Array): Promise<void> => {
    for (let at = 0; at < bytes.length;) {
      const part = bytes.subarray(at, at + BLOCK - this.length);
      this.block.set(part, this.length);
      this.length += part.length;
      at += part.length;
      if (this.length < BLOCK) break;
      this.entrance.write(this.block);
      [this.block, this.length] = [Buffer.allocUnsafe(BLOCK), 0];
      while (!this.failure && this.entrance.writableNeedDrain) await this.changed.wait();
    }
    if (this.failure) throw this.failure.error;
  };

  async end(): Promise<void> {
    this.entrance.end(this.block.subarray(0, this.length));
    await this.flowing;
    if (this.failure) throw this.failure.error;
  }

  /** After `end`. */
  commit(): void {
    if (this.move) renameSync(this.move.from, this.move.to);
  }

  /** A stream is destroyed, not ended, so that its reader does not take it for whole. */
  async discard(reason: unknown): Promise<void> {
    this.failure ??= { error: reason };
    this.entrance.on('error', ignore).destroy();
    await this.flowing;
    if (this.move) rmSync(this.move.from, { force: true });
  }

  private openFile(path: string): Writable {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Fault('IS_DIRECTORY', 'is a directory');
    // A device or a pipe cannot be replaced, only written to.
    if (existing && !existing.isFile()) return createWriteStream(path);
    const to = existing ? realpathSync(path) : resolve(path);
    const from = join(dirname(to), temporaryName());
    const fd = openSync(from, 'wx', existing ? 0o600 : 0o666);
    if (existing && process.geteuid?.() === 0) chownSync(from, existing.uid, existing.gid);
    if (existing) chmodSync(from, existing.mode & PERMISSION_BITS);
    this.move = { from, to };
    this.ownIds.push(DISK.idOf(from), ...(existing ? [DISK.idOf(to)] : []));
    return createWriteStream('', { fd, flush: true });
  }
}
