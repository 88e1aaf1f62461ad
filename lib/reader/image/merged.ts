// An image as the file system that its layers make. Each layer is unpacked and listed once, and then read from its copy.
import type { EntryHeader, Layer } from '../../api/entry';
import { isPending, type MaybePromise } from '../../async/maybe-promise';
import { paceEntry } from '../../async/pacing';
import { type Region, SubRegion } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import type { Cursor, Entry, FormatContext, Sieve } from '../../formats/format';
import { LayeredFiles } from '../../formats/image/layered-files';
import { bytesOfEscapedName } from '../../names/decoder';
import { layerName } from '../../names/layers';
import { normalName } from '../../names/paths';
import { MiB } from '../../options/limits';
import type { Blobs } from './blobs';
import type { Choice } from './choose';
import { layerCursor, LayerLister, type Listed } from './layer-tar';

/** The size of Node's thread pool, where the inflating is done. */
const LAYERS_AT_ONCE = 4;
const MOST_IN_MEMORY = 32 * MiB;
const IMPLIED_FOLDER = { type: 'directory', size: 0, mtime: null, mode: null, uid: null, gid: null } as const;

/** Where an entry is seen, and the layer that put it there. */
interface Place {
  name: string;
  layer: Layer;
}

interface Unpacked {
  region: Region;
  /** Those that are seen have places, their own first. */
  members: (Listed & { places?: Place[] })[];
}

/** Gives the first failure only when all have stopped, so that none goes on after the files are closed. */
async function unpackAll(
  { layout, image }: Choice,
  blobs: Blobs,
  context: FormatContext,
): Promise<Map<string, Unpacked>> {
  const pending = [...new Set(image.layers.flatMap(({ name }) => name ?? []))].reverse();
  const [unpacked, mostInMemory] = [new Map<string, Unpacked>(), Math.floor(MOST_IN_MEMORY / pending.length)];
  const work = async (): Promise<void> => {
    try {
      for (let name; (name = pending.pop());) {
        const lister = new LayerLister(context);
        const region = await blobs.unpack(layout, name, { mostInMemory, observe: lister.write });
        unpacked.set(name, { region, members: await lister.end() });
      }
    } finally {
      pending.length = 0;
    }
  };
  for (const outcome of await Promise.allSettled(Array.from({ length: LAYERS_AT_ONCE }, work)))
    if (outcome.status === 'rejected') throw outcome.reason;
  return unpacked;
}

function placed(header: EntryHeader, { name, layer }: Place): EntryHeader {
  const { nameBytes } = header;
  if (header.name !== name) {
    const isOwn = nameBytes && normalName(header.name) === name;
    const ownBytes = isOwn ? Buffer.from(normalName(nameBytes.toString('latin1')), 'latin1') : undefined;
    header.nameBytes = ownBytes ?? bytesOfEscapedName(name) ?? Buffer.from(name);
  }
  return Object.assign(header, { name, layer });
}

/** In the order of the layers. Data comes under the first name that still has it, and its other names follow as hard links. */
class MergedCursor implements Cursor {
  private reading: (Unpacked & ReturnType<typeof layerCursor> & { index: number }) | undefined;
  /** The next to come is last. */
  private links: Entry[] = [];

  constructor(
    private readonly layers: (Unpacked & { layer: Layer })[],
    private readonly emptyFolders: Entry[],
    private readonly context: FormatContext,
  ) {}

  next(): MaybePromise<Entry | null> {
    while (this.links.length === 0) {
      const reading = this.reading ?? this.startLayer();
      if (!reading) return this.emptyFolders.pop() ?? null;
      const next = reading.next();
      if (isPending(next)) return this.nextLater(next);
      const entry = this.seen(next);
      if (entry) return entry;
    }
    return this.links.pop() ?? null;
  }

  sift(sieve: Sieve): number {
    const { reading } = this;
    if (!reading || this.links.length > 0) return 0;
    return reading.sift({
      passes(member) {
        const { name, places } = reading.members[reading.index];
        if (places?.length !== 1 || places[0].name !== normalName(name)) return false;
        member.name = places[0].name;
        return sieve.passes(member) && ++reading.index > 0;
      },
    });
  }

  /** A loop, as a chain of promises would grow with each member that is hidden. */
  private async nextLater(first: Promise<Entry | null>): Promise<Entry | null> {
    let entry = this.seen(await first);
    while (!entry && this.reading) {
      await paceEntry();
      entry = this.seen(await this.reading.next());
    }
    return entry ?? this.next();
  }

  private startLayer(): typeof this.reading {
    const part = this.layers.shift();
    if (!part) return undefined;
    const cursor = layerCursor(regionSource(part.region), layerName(part.layer), this.context);
    return (this.reading = { ...part, ...cursor, index: 0 });
  }

  /** Takes a layer's next member, or its end. */
  private seen(entry: Entry | null): Entry | undefined {
    const { reading } = this;
    if (!entry) this.reading = undefined;
    const places = reading?.members.at(reading.index++)?.places;
    if (!entry || !places) return undefined;
    const { header, content, storedAt } = entry;
    if (places.length > 1) {
      const link = header.type === 'file' && ({ type: 'hardlink', size: 0, linkTarget: places[0].name } as const);
      this.links = places
        .slice(1)
        .map((place) => ({ header: placed({ ...header, ...link }, place) }))
        .reverse();
    }
    const data = storedAt === undefined ? undefined : new SubRegion(reading.region, storedAt, header.size ?? 0);
    return {
      header: placed(header, places[0]),
      content,
      seekable: data && { open: () => regionSource(data), region: () => data },
    };
  }
}

export async function openMerged(choice: Choice, blobs: Blobs, context: FormatContext): Promise<Cursor> {
  const unpacked = await unpackAll(choice, blobs, context);
  const layers = choice.image.layers.map(({ name, ...layer }) => ({ name, layer: { ...layer, depth: -1 } }));
  const files = new LayeredFiles<Unpacked['members'][number]>();
  const parts = [];
  for (const { name, layer } of layers) {
    const { region, members: listed = [] } = (name === undefined ? undefined : unpacked.get(name)) ?? {};
    // One file may be several layers.
    const members = listed.map((member) => ({ ...member }));
    if (region) parts.push({ layer, region, members });
    for (const member of members) {
      files.add(member, layer.number);
      const turn = paceEntry();
      if (turn) await turn;
    }
  }
  const emptyFolders: Entry[] = [];
  for (const { name, versions, filledBy } of files.visible()) {
    const seen = versions.at(-1);
    const place = { name, layer: layers[(seen?.layer ?? filledBy) - 1].layer };
    if (seen) (seen.holder.places ??= [])[seen.member === seen.holder ? 'unshift' : 'push'](place);
    else emptyFolders.push({ header: placed({ name: '', ...IMPLIED_FOLDER }, place) });
  }
  return new MergedCursor(parts, emptyFolders.reverse(), context);
}
