import type { EntryInfo } from '../../api/entry';
import type { Region } from '../../bytes/region';
import type { ByteSource } from '../../bytes/source';
import { type Spool, spool } from '../../bytes/spool';
import { tapped } from '../../bytes/taps';
import { asFault, Fault } from '../../errors';
import { checkDigest, hashFor, isNamedByDigest } from '../../formats/image/digests';
import type { Layout } from '../../formats/image/layout';
import type { Content } from '../content';
import { Layers } from '../layers';
import type { OpenPart, PartStore } from './store';

interface Unpacking {
  /** How much of a copy may stay off the disk. */
  mostInMemory?: number;
  /** Sees the unpacked bytes as they come, before they are known to be right. */
  observe?: (chunk: Buffer) => void;
}

/** The files of the images in one archive or folder. None is given before it has proved to have its digest. */
export class Blobs {
  private readonly held: (Spool | OpenPart)[] = [];

  constructor(
    private readonly store: PartStore,
    private readonly archive: Content,
  ) {}

  /** A file's bytes with their compression undone, to be read anywhere. */
  async unpack(layout: Layout, name: string, how: Unpacking = {}): Promise<Region> {
    try {
      return await this.unpackChecked(layout, name, how);
    } catch (error) {
      throw asFault(error).within(name);
    }
  }

  /** Keeps nothing open. */
  async verify(layout: Layout, names: Iterable<string>): Promise<void> {
    const brief = new Blobs(this.store, this.archive);
    for (const name of names) await brief.unpack(layout, name).finally(() => brief.close());
  }

  async close(): Promise<void> {
    for (const each of this.held.splice(0)) await each.close();
  }

  private async unpackChecked(layout: Layout, name: string, { mostInMemory, observe }: Unpacking): Promise<Region> {
    const { input, limits } = this.archive;
    const part = await this.store.get(name);
    if (!part) throw new Fault('NOT_FOUND', 'it is gone');
    const open = part.open();
    this.held.push(open);
    const [storedHash, unpackedHash] = [hashFor(name), hashFor(name)];
    const stored = tapped(open.source, (chunk) => storedHash.update(chunk));
    const layers = this.layersOf(name, stored);
    try {
      const top = await layers.peel();
      layers.commit();
      const isHashedTwice = layers.isCompressed && !isNamedByDigest(name);
      const bytes = tapped(top, (chunk) => {
        if (isHashedTwice) unpackedHash.update(chunk);
        observe?.(chunk);
      });
      const copy = await spool(bytes, { limits, budget: input.budget }, { mostInMemory });
      this.held.push(copy);
      // What lies in place has not been read yet.
      await bytes.skip(Infinity);
      await stored.drain();
      const unpacked = isHashedTwice ? (copy.failure ? null : unpackedHash.digest('hex')) : undefined;
      const verdict = checkDigest(layout, name, { stored: storedHash.digest('hex'), unpacked });
      const fault = verdict instanceof Fault ? verdict : copy.failure;
      if (fault) throw fault;
      return copy.region;
    } finally {
      layers.close();
    }
  }

  private layersOf(name: string, stored: ByteSource): Layers {
    const { archive } = this;
    const { input, limits, forbidsPrograms } = archive;
    const info: EntryInfo = { ...archive.info, name };
    // Its bytes say how it is compressed, whatever `detect` is.
    const claims = { filepath: name, codecs: [], format: undefined, isUnread: true };
    const warn = (...problem: Parameters<Content['warn']>): void => archive.report(new Fault(...problem).within(name));
    return new Layers(stored, { info, claims, input, limits, forbidsPrograms, warn });
  }
}
