import { basename, posix } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { ENTRY_TYPES, type EntryInfo } from '../../api/entry';
import type { ExtractOptions, Filter } from '../../api/extract';
import type { Input, Summary } from '../../api/options';
import { isPending, type MaybePromise } from '../../async/maybe-promise';
import { chunksOf } from '../../bytes/decoded-source';
import { asFault, codeOf, Fault, isSystemError, systemFault } from '../../errors';
import { LinkIndex } from '../../names/link-index';
import { normalName } from '../../names/paths';
import { either, FUNCTION, integerFrom, oneOf } from '../../options/check';
import {
  checkInputs,
  type Content,
  discardInput,
  type InputFile,
  isInDoubt,
  Located,
  type Level,
  type MemberAtHand,
  type Offer,
  Settings,
  type Share,
  traverse,
  type Visitor,
  WALK_RULES,
} from '../../walker';
import { bytePathOfName, textOf } from './byte-paths';
import { DiskWriter, type Outcome, OVERWRITES } from './disk-writer';
import { checkName, FILTERS, storedPathOf, stripped } from './policy';

const RULES = {
  ...WALK_RULES,
  filter: either(oneOf(FILTERS), FUNCTION),
  overwrite: oneOf(OVERWRITES),
  stripComponents: integerFrom(0),
  onExtract: FUNCTION,
  sink: FUNCTION,
};

const MEMBERS_SUFFIX = '.d';

/** An archive that is being extracted. */
interface Folder {
  /** The directory that it becomes, as a byte path with a slash at its end. */
  prefix: string;
  /** The filter dropped it, or its name is unsafe. */
  isRefused: boolean;
  /** Where each name went, for hard links and repeats. */
  written: LinkIndex<Outcome & { keepsName: boolean }>;
}

/** For the command, which wants less than `onExtract` gives. */
interface Listener {
  onWritten(place: string, from: string[]): void;
  /** A promise while it is behind. */
  ready: () => MaybePromise<void>;
}

class Extractor implements Visitor {
  private readonly filter: Filter;
  readonly wantsLinkedContent = true;
  readonly failsOnDamage = true;
  readonly takeAtHand: Visitor['takeAtHand'];
  readonly onSifted: Visitor['onSifted'];
  /** For the files on disk. */
  private readonly top: Folder = { prefix: '', isRefused: false, written: new LinkIndex() };
  private readonly folders = new WeakMap<Level, Folder>();
  private lastFile: Content | undefined;
  private writing: Promise<unknown> | undefined;

  constructor(
    private readonly options: ExtractOptions,
    private readonly settings: Settings,
    private readonly disk: DiskWriter | undefined,
    private readonly input: InputFile,
    /** The files on disk that were given as locations. */
    private readonly locatedFiles: ReadonlySet<string>,
    private readonly listener: Listener | undefined,
  ) {
    this.filter = filterOf(options);
    const needsEntries = typeof options.filter === 'function' || options.onExtract !== undefined;
    if (disk && !needsEntries) this.takeAtHand = (...file) => this.writeAtHand(disk, ...file);
    this.onSifted = listener?.ready;
  }

  /**
   * One name cannot be both a file and a directory. An installer or an image stays a file unless it was given, or all
   * is to be unpacked. So does a script or a program that a location names, since a search may have matched that part.
   */
  shareOf({ isGiven, format, verdict, info }: Content): Share {
    const { nameMatcher, fileMatcher } = this.options;
    if (this.settings.recurse && nameMatcher === undefined && fileMatcher === undefined) return 'none';
    const isLocated = this.input.places !== undefined || this.locatedFiles.has(info.name);
    return (isGiven ? isLocated && verdict?.hasFront : format?.isAlsoFile) ? 'either' : 'none';
  }

  async enter(content: Content, entered: Level): Promise<void> {
    const parent = this.folderOf(entered.parent);
    const level: Folder = { prefix: '', isRefused: parent.isRefused, written: new LinkIndex() };
    this.folders.set(entered, level);
    const info = this.namedBelowInput(content.info);
    if (level.isRefused || (!entered.parent && this.input.isGiven)) return;
    const directory = await this.filtered({ ...info, type: 'directory', size: 0, mode: null });
    const path = directory && storedPathOf(directory.name, info);
    // A location may name a member of a file that was itself extracted.
    const isTaken = entered.depth < 0 && content === this.lastFile;
    level.prefix = `${parent.prefix}${path ?? ''}${isTaken ? MEMBERS_SUFFIX : ''}/`;
    try {
      if (path !== undefined) checkName(path, this.filter);
      level.isRefused = path === undefined;
      // Under a matcher, only the archives that hold a match get a directory.
      const isWhole =
        this.options.nameMatcher === undefined && this.options.fileMatcher === undefined && entered.depth >= 0;
      const place = stripped(level.prefix, this.options.stripComponents ?? 0);
      if (!level.isRefused && isWhole && place !== undefined) this.disk?.makeDirectory(normalName(place));
    } catch (error) {
      level.isRefused = true;
      content.report(asFault(error));
    }
  }

  async file({ content, filepath, info: stored, parent }: Offer): Promise<void> {
    const { options } = this;
    const level = this.folderOf(parent);
    this.lastFile = content;
    if (level.isRefused) return;
    const named = this.namedBelowInput({ ...stored, name: filepath });
    if (this.settings.decompress) this.followDecompression(named, stored, level);
    const filtering = this.filtered(named);
    const info = isPending(filtering) ? await filtering : filtering;
    if (!info) return;

    let place: string | undefined;
    try {
      place = this.placeOf(level, storedPathOf(info.name, stored));
      if (this.disk && place !== undefined)
        place = await (this.writing = this.toDisk(this.disk, level, content, info, place));
    } catch (error) {
      // Anything else is a read error, which is already this entry's, or an abort.
      if (error instanceof Fault || isSystemError(error)) throw content.fail(asFault(error));
      throw error;
    }
    if (place === undefined || (options.sink && info.type !== 'file')) return;
    if (options.sink)
      await pipeline(chunksOf(content), await options.sink({ ...info, name: textOf(place) }), {
        signal: options.signal,
      });
    await options.onExtract?.(textOf(place), info);
    this.listener?.onWritten(textOf(place), info.path);
    await this.listener?.ready();
  }

  /** An abort does not wait for `file`, which may still have a partial file to remove. */
  async done(): Promise<void> {
    await Promise.allSettled([this.writing]);
  }

  private folderOf(level: Level | undefined): Folder {
    return (level && this.folders.get(level)) ?? this.top;
  }

  /** A directory that is an input stands where the outermost archive would. */
  private namedBelowInput(info: EntryInfo): EntryInfo {
    if (info.path.length > 1) return info;
    const { isGiven, rootLength } = this.input;
    return { ...info, name: isGiven ? basename(info.name) : info.name.slice(rootLength) };
  }

  /** `own` is a name in the archive, as a byte path. Gives nothing if none of it is left. */
  private placeOf({ prefix }: Folder, own: string): string | undefined {
    const { options, filter } = this;
    const path = stripped(prefix + own, options.stripComponents ?? 0);
    if (path === undefined) return undefined;
    checkName(own, filter);
    if (path !== own) checkName(path, filter);
    return (filter === 'trusted' && path.startsWith('/') ? '/' : '') + normalName(path);
  }

  private writeAtHand(disk: DiskWriter, file: MemberAtHand, from: string[], parent: Level): boolean {
    const level = this.folderOf(parent);
    const name = from[from.length - 1];
    // What a backslash means takes more than the name to tell.
    if (level.isRefused || name.includes('\\')) return false;
    let path;
    try {
      const place = this.placeOf(level, bytePathOfName(name));
      path = place && disk.writeIfNew(place, file);
    } catch {
      // `file` meets it again, and tells of it.
    }
    if (!path) return false;
    level.written.set({ name, type: 'file' }, { path, isWritten: true, keepsName: true });
    this.listener?.onWritten(textOf(path), from);
    return true;
  }

  private async toDisk(
    disk: DiskWriter,
    { written }: Folder,
    content: Content,
    info: EntryInfo,
    place: string,
  ): Promise<string | undefined> {
    const { name } = content.info;
    const linked = info.type === 'hardlink' ? written.holderOf(content.info)?.path : undefined;
    const predecessor = (): string | undefined => {
      // Without their bytes, two names that read the same may not be.
      const earlier = content.info.nameBytes && written.get(name);
      return earlier?.isWritten ? earlier.path : undefined;
    };
    const outcome = await disk.write({ info, content, place, linked, predecessor });
    written.set(content.info, { ...outcome, keepsName: content.claims.filepath === name });
    return outcome.isWritten ? outcome.path : undefined;
  }

  /** A link to a file that loses its compression suffix must lose it too. An archive that is entered keeps its name. */
  private followDecompression(info: EntryInfo, stored: EntryInfo, { written }: Folder): void {
    const { suffixes, recurse } = this.settings;
    const target = suffixes.claimsOf(info.linkTarget ?? '');
    if (target.codecs.length === 0 || (recurse && target.format)) return;
    if (isInDoubt(target)) {
      const real = () => written.realName(posix.join(stored.name, '..', stored.linkTarget ?? '')) ?? '';
      if ((info.type === 'hardlink' ? written.holderOf(stored) : written.get(real()))?.keepsName !== false) return;
    }
    info.name = suffixes.claimsOf(info.name).filepath;
    info.linkTarget = target.filepath;
  }

  private filtered(info: EntryInfo): MaybePromise<EntryInfo | undefined> {
    const { filter } = this.options;
    if (typeof filter !== 'function') return info;
    return Promise.resolve(filter(info)).then((result) => {
      if (!result) return undefined;
      return result === true ? info : { ...info, ...(typeof result === 'string' ? { name: result } : result) };
    });
  }
}

function filterOf({ filter, image }: ExtractOptions): Filter {
  return typeof filter === 'string' ? filter : image ? 'rootfs' : 'data';
}

function diskWriterFor(destination: string | URL | null | undefined, options: ExtractOptions): DiskWriter {
  const path = typeof destination === 'object' && destination ? fileURLToPath(destination) : destination;
  if (typeof path !== 'string' || path === '')
    throw new TypeError('The destination must be a path, unless there is a "sink"');
  try {
    return new DiskWriter(path, filterOf(options), options.overwrite ?? 'error');
  } catch (error) {
    throw (codeOf(error) === 'EEXIST' ? new Fault('EXISTS', 'is not a directory', error) : systemFault(error)).at([
      path,
    ]);
  }
}

/** Writes the inputs' members below `destination`. With a `sink`, the destination may be `null`. */
export function extract(
  input: Input | readonly Input[],
  destination: string | URL | null | undefined,
  options: ExtractOptions = {},
): Promise<Summary> {
  return extractFor(undefined, input, destination, options);
}

/** @internal The extraction behind both `extract()` and `tarwalker extract`. */
export async function extractFor(
  listener: Listener | undefined,
  input: Input | readonly Input[],
  destination: string | URL | null | undefined,
  given: ExtractOptions,
): Promise<Summary> {
  const settings = new Settings(given, RULES, { decompress: false, types: given.sink ? ['file'] : ENTRY_TYPES });
  const { options } = settings;
  const inputs = checkInputs(input);
  let disk: DiskWriter | undefined;
  try {
    disk = options.sink ? undefined : diskWriterFor(destination, options);
  } catch (error) {
    inputs.forEach(discardInput);
    throw error;
  }
  const locatedFiles = new Set(
    inputs.flatMap((each) => (each instanceof Located && each.places[0].path.length === 1 ? each.places[0].path : [])),
  );
  const visitorFor = (file: InputFile): Visitor => new Extractor(options, settings, disk, file, locatedFiles, listener);
  const { name, signal } = options;
  const finish = () => [...(disk?.finish() ?? [])].map(({ fault, info }) => ({ fault, path: info.path }));
  return traverse({ settings, inputs, name, signal, visitorFor, finish });
}
