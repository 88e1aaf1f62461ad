// An image as the file system that its layers make. Each layer is unpacked once, and its headers are read twice.
import type { EntryHeader, Layer } from '../../api/entry';
import { paceEntry } from '../../async/pacing';
import { type Region, SubRegion } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import { ignore } from '../../async/maybe-promise';
import { asFault, endsAfterMember, Fault } from '../../errors';
import type { Entry, FormatContext } from '../../formats/format';
import { LayeredFiles } from '../../formats/image/layered-files';
import { TarCursor } from '../../formats/tar/cursor';
import { bytesOfEscapedName } from '../../names/decoder';
import { layerName } from '../../names/layers';
import { normalName } from '../../names/paths';
import { MiB } from '../../options/limits';
import { getOrMake } from '../../util/lazily';
import type { Blobs } from './blobs';
import type { Choice } from './choose';

/** The size of Node's thread pool, where the inflating is done. */
const LAYERS_AT_ONCE = 4;
const MOST_IN_MEMORY = 32 * MiB;

/** What is kept of a member between the two readings. */
interface Listed extends Pick<EntryHeader, 'name' | 'type' | 'size' | 'linkTarget'> {
  /** Where it is seen, with the layer that put it there. Its own name is first. */
  places?: { name: string; layer: Layer }[];
}

/** Gives the first failure only when all have stopped, so that none goes on after the files are closed. */
async function unpackAll({ layout, image }: Choice, blobs: Blobs): Promise<Map<string, Region>> {
  const pending = [...new Set(image.layers.flatMap(({ name }) => name ?? []))].reverse();
  const [regions, mostInMemory] = [new Map<string, Region>(), Math.floor(MOST_IN_MEMORY / pending.length)];
  const work = async (): Promise<void> => {
    try {
      for (let name; (name = pending.pop());) regions.set(name, await blobs.unpack(layout, name, mostInMemory));
    } finally {
      pending.length = 0;
    }
  };
  for (const outcome of await Promise.allSettled(Array.from({ length: LAYERS_AT_ONCE }, work)))
    if (outcome.status === 'rejected') throw outcome.reason;
  return regions;
}

/** A layer has had its digest checked, so it needs no padding and no end marker. */
async function* membersOf(region: Region, layer: Layer, outer: FormatContext): AsyncGenerator<Entry, void> {
  const report: FormatContext['report'] = (problem) => {
    const fault = asFault(problem);
    if (!endsAfterMember(fault)) outer.report(fault.within(layerName(layer)));
  };
  const origin = { name: layerName(layer), isGiven: false };
  const context: FormatContext = { ...outer, origin, report, warn: (...problem) => report(new Fault(...problem)) };
  const source = regionSource(region);
  try {
    await source.fill(1);
    const cursor = new TarCursor(source, context);
    for (let entry; region.size > 0 && (entry = await cursor.next());) yield entry;
  } catch (error) {
    report(asFault(error));
  } finally {
    source.close();
  }
}

function placed(header: EntryHeader, name: string, layer: Layer): EntryHeader & { layer: Layer } {
  const isOwn = header.nameBytes && normalName(header.name) === name;
  const ownBytes = isOwn && Buffer.from(normalName(header.nameBytes?.toString('latin1') ?? ''), 'latin1');
  return Object.assign(header, { name, nameBytes: ownBytes || (bytesOfEscapedName(name) ?? Buffer.from(name)), layer });
}

/** In the order of the layers. Data comes under the first name that still has it, and its other names follow as hard links. */
export async function* mergedEntries(
  choice: Choice,
  blobs: Blobs,
  context: FormatContext,
): AsyncGenerator<Entry, void> {
  const regions = await unpackAll(choice, blobs);
  const parts = choice.image.layers.map(({ name, ...rest }) => ({
    layer: { ...rest, depth: -1 },
    region: name === undefined ? undefined : regions.get(name),
    members: [] as Listed[],
  }));
  const files = new LayeredFiles<Listed>();
  const silent = { ...context, report: ignore, inspector: undefined };
  for (const { layer, region, members } of parts) {
    if (!region) continue;
    for await (const { header } of membersOf(region, layer, silent)) {
      const { name, type, size, linkTarget } = header;
      context.budget.spendOnEntries(1, 2);
      files.add(members[members.push({ name, type, size, linkTarget }) - 1], layer.number);
      await paceEntry();
    }
  }
  const emptyFolders = new Map<number, string[]>();
  for (const { name, versions } of files.visible()) {
    const { member, holder, layer = parts.length } = versions.at(-1) ?? {};
    if (holder) (holder.places ??= [])[member === holder ? 'unshift' : 'push']({ name, layer: parts[layer - 1].layer });
    else getOrMake(emptyFolders, layer, () => []).push(name);
  }
  for (const { layer, region, members } of parts) {
    if (region) yield* entriesOfLayer(region, membersOf(region, layer, context), members);
    const unknown = { type: 'directory', size: 0, mtime: null, mode: null, uid: null, gid: null } as const;
    for (const name of emptyFolders.get(layer.number) ?? [])
      yield { header: placed({ name: '', ...unknown }, name, layer) };
  }
}

async function* entriesOfLayer(
  region: Region,
  entries: AsyncIterable<Entry>,
  members: Listed[],
): AsyncGenerator<Entry, void> {
  let index = 0;
  for await (const { header, content, storedAt } of entries) {
    const [first, ...others] = members.at(index++)?.places ?? [];
    if (!members.at(index - 1)?.places) continue;
    const data = storedAt === undefined ? undefined : new SubRegion(region, storedAt, header.size ?? 0);
    const copy = others.length > 0 ? { ...header } : header;
    const seekable = data && { open: () => regionSource(data), region: () => data };
    yield { header: placed(header, first.name, first.layer), content, seekable };
    const link = header.type === 'file' && ({ type: 'hardlink', size: 0, linkTarget: first.name } as const);
    for (const { name, layer } of others) yield { header: placed({ ...copy, ...link }, name, layer) };
  }
}
