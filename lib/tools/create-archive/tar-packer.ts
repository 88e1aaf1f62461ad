import { Bell } from '../../async/maybe-promise';
import { chunksOf } from '../../bytes/decoded-source';
import { type Region, SubRegion } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import { loadPackage } from '../../codecs/codec';
import type { ExistingArchive, NewEntry, Packer, WriteBytes } from './packer';
import { PAX_TIME } from './pax-records';
import { headersOf } from './tar-headers';

/** The parts of tar-stream that are used. Its streams are streamx's, not Node's. */
interface Pack extends AsyncIterable<Uint8Array> {
  entry(header: object, done: (error?: Error | null) => void): Sink;
  push(bytes: Buffer): boolean;
  finalize(): void;
}

interface Sink {
  write(chunk: Buffer): boolean;
  end(): void;
  on(event: 'drain' | 'error', listener: () => void): Sink;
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

  constructor(private readonly write: WriteBytes) {
    this.pumping = this.pump().catch((error: unknown) => this.fail(error));
  }

  async startFrom({ region, entriesEnd }: ExistingArchive): Promise<void> {
    for await (const chunk of chunksOf(regionSource(new SubRegion(region, 0, entriesEnd)))) await this.write(chunk);
  }

  holds({ specialType }: NewEntry): boolean {
    return specialType !== 'socket';
  }

  /** A damaged tar can have given a record that would damage this one. */
  holdsRecord(key: string, { pax }: NewEntry): boolean {
    return key === 'atime' || key === 'ctime' ? PAX_TIME.test(String(pax.get(key))) : /^[^\0]+$/.test(key);
  }

  async add(entry: NewEntry, data: Region): Promise<void> {
    const { extensions, header } = headersOf(entry, data.size);
    for (const blocks of extensions) this.pack.push(blocks);
    const state = { isDone: false, hasRoom: true };
    const sink = this.pack.entry(header, (error) => {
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

  private async pump(): Promise<void> {
    for await (const chunk of this.pack) {
      this.isWriting = true;
      // Noted first, since leaving the loop makes tar-stream fail the entry with a vaguer error.
      await this.write(chunk).catch((error: unknown) => this.fail(error));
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
