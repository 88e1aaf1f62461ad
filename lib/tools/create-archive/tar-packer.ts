import { Bell } from '../../async/maybe-promise';
import { chunksOf } from '../../bytes/decoded-source';
import type { Region } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import { loadPackage } from '../../codecs/codec';
import type { NewEntry, Packer, WriteBytes } from './packer';

/** The parts of tar-stream that are used. Its streams are streamx's, not Node's. */
interface Pack extends AsyncIterable<Uint8Array> {
  entry(header: object, done: (error?: Error | null) => void): Sink;
  finalize(): void;
}

interface Sink {
  write(chunk: Buffer): boolean;
  end(): void;
  on(event: 'drain' | 'error', listener: () => void): Sink;
}

/** tar-stream writes six octal digits for an id, and a time as 32 signed bits. */
const LARGEST_ID = 0o777777;
const LATEST_TIME = 2 ** 31 - 1;
const LONGEST_OWNER = 31;
/** Keeps tar-stream from taking a mode of 0 for a missing one. It masks this bit off again. */
const MODE_IS_GIVEN = 0o100000;

function headerOf(entry: NewEntry, size: number): object {
  const { name, type, specialType, mtime, linkTarget, devmajor, devminor } = entry;
  const pax: Record<string, string> = {};
  const id = (key: 'uid' | 'gid'): number => {
    const value = entry[key] ?? 0;
    if (value > LARGEST_ID) pax[key] = String(value);
    return Math.min(value, LARGEST_ID);
  };
  const owner = (key: 'uname' | 'gname'): string => {
    const value = entry[key] ?? '';
    const fits = value.length <= LONGEST_OWNER && /^[ -~]*$/.test(value);
    if (!fits) pax[key] = value;
    return fits ? value : '';
  };
  const seconds = Math.min(Math.max(0, Math.floor(mtime)), LATEST_TIME);
  // Past the microsecond, a number's digits are noise.
  if (seconds !== mtime) pax.mtime = mtime.toFixed(6).replace(/\.?0+$/, '');
  if ((devminor ?? 0) > LARGEST_ID) pax['SCHILY.devminor'] = String(devminor);
  const fields = { uid: id('uid'), gid: id('gid'), uname: owner('uname'), gname: owner('gname') };
  return {
    ...fields,
    name: type === 'directory' ? `${name}/` : name,
    type: specialType ?? (type === 'hardlink' ? 'link' : type),
    mode: entry.mode | MODE_IS_GIVEN,
    mtime: new Date(seconds * 1000),
    ...{ size, linkname: linkTarget, devmajor, devminor },
    pax: Object.keys(pax).length > 0 || /[^ -~]/.test(linkTarget ?? '') ? pax : undefined,
  };
}

export class TarPacker implements Packer {
  readonly holdsHardLinks = true;
  private readonly pack = loadPackage(
    'tar-stream',
    'writing tar',
    () => require('tar-stream') as { pack(): Pack },
  ).pack();
  private readonly changed = new Bell();
  private readonly pumping: Promise<void>;
  private isWriting = false;
  private failure: { error: unknown } | undefined;

  constructor(write: WriteBytes) {
    this.pumping = this.pump(write).catch((error: unknown) => this.fail(error));
  }

  holds({ specialType }: NewEntry): boolean {
    return specialType !== 'socket';
  }

  async add(entry: NewEntry, data: Region): Promise<void> {
    const state = { isDone: false, hasRoom: true };
    const sink = this.pack.entry(headerOf(entry, data.size), (error) => {
      if (error) this.fail(error);
      state.isDone = true;
      this.changed.ring();
    });
    sink.on('error', this.changed.ring).on('drain', () => {
      state.hasRoom = true;
      this.changed.ring();
    });
    for await (const chunk of chunksOf(regionSource(data))) {
      state.hasRoom = sink.write(chunk);
      await this.until(() => state.hasRoom);
    }
    // tar-stream ends an entry with no data by itself.
    if (entry.type === 'file') sink.end();
    await this.until(() => state.isDone && !this.isWriting);
  }

  async finish(): Promise<void> {
    this.pack.finalize();
    await this.pumping;
    await this.until(() => true);
  }

  private async pump(write: WriteBytes): Promise<void> {
    for await (const chunk of this.pack) {
      this.isWriting = true;
      // Noted first, since leaving the loop makes tar-stream fail the entry with a vaguer error.
      await write(chunk).catch((error: unknown) => this.fail(error));
      if (this.failure) return;
      this.isWriting = false;
      this.changed.ring();
    }
  }

  private fail(error: unknown): void {
    this.failure ??= { error };
    this.changed.ring();
  }

  private async until(isReady: () => boolean): Promise<void> {
    while (!this.failure && !isReady()) await this.changed.wait();
    if (this.failure) throw this.failure.error;
  }
}
