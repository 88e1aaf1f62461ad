// Opens an archive or a folder that may hold images: under `image`, or for a location that names a layer by its number.
import type { MaybePromise } from '../../async/maybe-promise';
import { regionSource } from '../../bytes/region-source';
import { lazySource } from '../../bytes/source';
import { replayOf, spool } from '../../bytes/spool';
import { HEAD_LENGTH } from '../../codecs/detect';
import { asFault, Fault, isWarningCode } from '../../errors';
import { type Cursor, cursorOver, type Entry, type Format, type FormatContext, type Sieve } from '../../formats/format';
import type { Layout } from '../../formats/image/layout';
import { layerName } from '../../names/layers';
import { printable } from '../../names/printable';
import { type FileSystem, jointAfter } from '../../storage/file-system';
import type { Content } from '../content';
import type { InputFile } from '../input-file';
import { Blobs } from './blobs';
import { chooseImage } from './choose';
import { openMerged } from './merged';
import { layoutsIn, type PartStore, storeOfArchive, storeOnDisk } from './store';

const NO_ENTRIES: Cursor = { next: () => null };

function storeOfFolder(files: FileSystem, name: string): PartStore {
  return storeOnDisk(files, name + jointAfter(files, name));
}

/** A directory that is read as the images in it, or else the file as it is. */
export async function asImageFolder(files: FileSystem, file: InputFile): Promise<InputFile> {
  const isImageFolder = file.places ?? (await layoutsIn(storeOfFolder(files, file.info.name))).length > 0;
  return isImageFolder ? { ...file, isImageFolder: true, canBeReopened: true } : file;
}

async function openFileSystem(
  layouts: Layout[],
  blobs: Blobs,
  wanted: true | string,
  context: FormatContext,
): Promise<Cursor> {
  const choice = chooseImage(layouts, wanted);
  const { layout, image } = choice;
  await blobs.verify(layout, layout.documents);
  for (const { code, reason } of image.gaps) {
    if (!isWarningCode(code)) throw new Fault(code, reason);
    context.warn(code, reason);
  }
  if (image.config) context.inspector?.onConfig(image.config.settings);
  return openMerged(choice, blobs, context);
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

export function noImage(): Fault {
  return new Fault('UNSUPPORTED', 'is no container image: it has no manifest.json or index.json that leads to layers');
}

/** One archive or folder, with all that is held open for it. */
class ImageCursor implements Cursor {
  details: Cursor['details'] = { randomAccess: true };
  private readonly held: Pick<Cursor, 'close'>[] = [];
  private entries = NO_ENTRIES;

  constructor(
    private readonly content: Content,
    private readonly context: FormatContext,
  ) {}

  next(): MaybePromise<Entry | null> {
    return this.entries.next();
  }

  sift(sieve: Sieve): number {
    return this.entries.sift?.(sieve) ?? 0;
  }

  async close(): Promise<void> {
    for (let each; (each = this.held.pop());) await each.close?.();
  }

  async openFolder(): Promise<void> {
    const { info, input } = this.content;
    const store = storeOfFolder(input.settings.files, info.name);
    const counted = new Set<string>();
    const get: PartStore['get'] = async (name) => {
      const part = await store.get(name);
      if (!counted.has(name)) input.budget.otherVolumeBytes += part?.size ?? 0;
      counted.add(name);
      return part;
    };
    await this.open({ ...store, get }, [], () => NO_ENTRIES);
  }

  /** The manifest may be the last member, so the archive is copied, unless it can be read anywhere. */
  async openArchive(format: Format): Promise<void> {
    const { content, context } = this;
    const copy = this.hold(await spool(content.layers.top, context));
    const open = async (told: FormatContext): Promise<Cursor> => {
      const source = replayOf(copy);
      await source.fill(HEAD_LENGTH);
      return this.hold(await format.open(source, told));
    };
    const problems: Fault[] = [];
    const report: FormatContext['report'] = (problem) => void problems.push(asFault(problem));
    const warn: FormatContext['warn'] = (...problem) => report(new Fault(...problem));
    const listing = await open({ ...context, warn, report, wantsSymlinks: true, inspector: undefined });
    await this.open(await storeOfArchive(listing, copy.region, report), problems, () => open(context));
  }

  /** `openStored` gives a cursor over the archive as it is, which meets the `problems` of its listing again. */
  private async open(store: PartStore, problems: Fault[], openStored: () => MaybePromise<Cursor>): Promise<void> {
    const { content, context } = this;
    const { input, info } = content;
    const { image } = input.settings.options;
    const found = await layoutsIn(store);
    const layouts = found.filter(({ images }) => images.length > 0);
    const mustBeImage = info.path.length === 1 && !input.file.places && (content.isGiven || info.type === 'directory');
    const blobs = this.hold(new Blobs(store, content));
    if (!image || (layouts.length === 0 && !mustBeImage)) {
      const stored = await openStored();
      this.details = stored.details;
      this.entries = layouts.length === 0 ? stored : this.hold(cursorOver(withLayers(stored, layouts, blobs, content)));
      return;
    }
    input.isJudgedAsImage = true;
    for (const fault of problems) context.report(fault);
    // Damage to a document may be why no image shows.
    for (const layout of layouts.length === 0 ? found : [])
      await blobs.verify(layout, [...layout.documents, ...layout.artifacts]);
    if (layouts.length === 0) throw noImage();
    this.entries = await openFileSystem(layouts, blobs, image, context);
  }

  private hold<Held extends Pick<Cursor, 'close'>>(each: Held): Held {
    this.held.push(each);
    return each;
  }
}

/** As `format.open`. */
export async function openImage(content: Content, format: Format, context: FormatContext): Promise<Cursor> {
  const cursor = new ImageCursor(content, context);
  try {
    await (content.info.type === 'directory' ? cursor.openFolder() : cursor.openArchive(format));
    return cursor;
  } catch (error) {
    await cursor.close();
    throw error;
  }
}
