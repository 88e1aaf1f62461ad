// Opens an archive or a folder that may hold images: under `image`, or for a location that names a layer by its number.
import { sep } from 'node:path';
import { ignore } from '../../async/maybe-promise';
import { regionSource } from '../../bytes/region-source';
import { lazySource } from '../../bytes/source';
import { replayOf } from '../../bytes/spool';
import { asFault, Fault, isWarningCode } from '../../errors';
import { type Cursor, cursorOver, type Entry, type Format, type FormatContext } from '../../formats/format';
import type { Layout } from '../../formats/image/layout';
import { openSpooled } from '../../formats/spooled';
import { layerName } from '../../names/layers';
import { printable } from '../../names/printable';
import type { FileSystem } from '../../storage/file-system';
import type { Content } from '../content';
import type { InputFile } from '../input-file';
import { Blobs } from './blobs';
import { chooseImage } from './choose';
import { mergedEntries } from './merged';
import { layoutsIn, type PartStore, storeOfArchive, storeOnDisk } from './store';

const NO_ENTRIES: Cursor = { next: () => null };

function storeOfFolder(files: FileSystem, name: string): PartStore {
  return storeOnDisk(files, name.endsWith(sep) || name.endsWith('/') ? name : name + sep);
}

/** A directory that is read as the images in it, or else the file as it is. */
export async function asImageFolder(files: FileSystem, file: InputFile): Promise<InputFile> {
  const isImageFolder = file.places ?? (await layoutsIn(storeOfFolder(files, file.info.name))).length > 0;
  return isImageFolder ? { ...file, isImageFolder: true, canBeReopened: true } : file;
}

async function* fileSystemOf(
  layouts: Layout[],
  blobs: Blobs,
  wanted: true | string,
  context: FormatContext,
): AsyncGenerator<Entry, void> {
  const choice = chooseImage(layouts, wanted);
  const { layout, image } = choice;
  for (const name of layout.documents) await blobs.unpack(layout, name);
  for (const { code, reason } of image.gaps) {
    if (!isWarningCode(code)) throw new Fault(code, reason);
    context.warn(code, reason);
  }
  if (image.config) context.inspector?.onConfig(image.config.settings);
  yield* mergedEntries(choice, blobs, context);
}

/** After the archive's own members: each layer that a location names, under that name. */
async function* withLayers(
  own: Cursor,
  layouts: Layout[],
  blobs: Blobs,
  { info, input }: Content,
): AsyncGenerator<Entry, void> {
  for (let entry; (entry = await own.next());) yield entry;
  const typed = input.file.places?.map(({ path }) => `:${printable(path.slice(1).join(':'))}:`).join('\0') ?? '';
  const given = new Set<string>();
  for (const layout of layouts) {
    for (const { label, layers } of layout.images) {
      for (const { name: file, ...layer } of layers) {
        for (const image of new Set([undefined, label])) {
          const name = layout.folder + layerName({ ...layer, image });
          if (file === undefined || !typed.includes(`${printable(name)}:`) || given.has(`${name}\0${file}`)) continue;
          given.add(`${name}\0${file}`);
          const unknown = { size: null, mtime: null, mode: null, uid: null, gid: null };
          const header = { name, type: 'file', ...unknown, layer: { ...layer, depth: info.path.length } } as const;
          yield { header, content: lazySource(async () => regionSource(await blobs.unpack(layout, file))) };
        }
      }
    }
  }
}

/** `openPlain` gives the cursor over what is stored. */
async function cursorFor(
  content: Content,
  store: PartStore & { failure?: Fault; problems?: Fault[] },
  context: FormatContext,
  openPlain: () => Promise<Cursor>,
): Promise<Cursor> {
  const { input, info } = content;
  const { image } = input.settings.options;
  const layouts = (await layoutsIn(store)).filter(({ images }) => images.length > 0);
  if (layouts.length === 0) {
    const mustBeImage = info.path.length === 1 && !input.file.places && (content.isGiven || info.type === 'directory');
    if (!image || !mustBeImage) return openPlain();
  }
  input.isJudgedAsImage = true;
  if (layouts.length === 0) throw store.failure ?? noImage();
  const blobs = new Blobs(store, content);
  const own = image ? undefined : await openPlain();
  // The plain cursor meets these itself.
  if (!own) for (const fault of [...(store.problems ?? []), store.failure]) if (fault) context.report(fault);
  const entries = own ? withLayers(own, layouts, blobs, content) : fileSystemOf(layouts, blobs, image || true, context);
  const cursor = cursorOver(entries, own?.details ?? { randomAccess: true });
  const close = async (): Promise<void> => {
    await cursor.close?.();
    await own?.close?.();
    await blobs.close();
  };
  return { ...cursor, close };
}

export function noImage(): Fault {
  return new Fault('UNSUPPORTED', 'is no container image: it has no manifest.json or index.json that leads to layers');
}

/** As `format.open`. An archive's manifest may be its last member, so it is copied, unless it can be read anywhere. */
export function openImage(content: Content, format: Format, context: FormatContext): Promise<Cursor> {
  const { info, input, layers } = content;
  if (info.type === 'directory') {
    const store = storeOfFolder(input.settings.files, info.name);
    const get: PartStore['get'] = async (name) => {
      const part = await store.get(name);
      input.budget.otherVolumeBytes += part?.size ?? 0;
      return part;
    };
    return cursorFor(content, { ...store, get }, context, () => Promise.resolve(NO_ENTRIES));
  }
  return openSpooled(layers.top, context, async (copy) => {
    const open = async (told: FormatContext): Promise<Cursor> => {
      const source = replayOf(copy);
      await source.fill(1024);
      return format.open(source, told);
    };
    const problems: Fault[] = [];
    const warn: FormatContext['warn'] = (...problem) => void problems.push(new Fault(...problem));
    const report: FormatContext['report'] = (problem) => void problems.push(asFault(problem));
    const listing = await open({ ...context, warn, report, wantsSymlinks: true, inspector: undefined });
    const store = { ...(await storeOfArchive(listing, copy.region)), problems };
    const cursor = await cursorFor(content, store, context, () => open(context)).catch(async (error: unknown) => {
      await listing.close?.();
      throw error;
    });
    const close = (): Promise<void> => Promise.all([cursor.close?.(), listing.close?.()]).then(ignore);
    return { details: cursor.details, next: () => cursor.next(), close };
  });
}
