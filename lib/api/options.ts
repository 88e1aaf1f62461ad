import type { ArchiveError, ArchiveWarning } from '../errors/archive-error';
import type { EntryInfo, EntryType } from './entry';
import type { RangedInput, RemoteLocation, StorageOptions } from './file-system';
import type { HandlerOptions } from './handler';
import type { Limits } from './limits';
import type { Codec, Format } from './plugins';
import type { ByteStream } from './streams';
import type { Optional } from './utility';

/** Return it from a handler to leave the innermost archive. */
export const SKIP_ARCHIVE: unique symbol = Symbol.for('tarwalker.SKIP_ARCHIVE');
/** Return it from a handler or `onResult` to end the walk. */
export const STOP: unique symbol = Symbol.for('tarwalker.STOP');

/**
 * A member, however deep: an `info`, a grep match or an audit record will do. It is read as a file on disk would be,
 * but keeps its full `path`, and a link is followed inside its archive. A missing one is `NOT_FOUND`. Locations in one
 * file share a pass, in the archive's order; their links take one more. `openArchive`, `openCompressed` and `identify`
 * take the first member of the name, and no directory in an archive.
 */
export interface Location {
  /** The file on disk, each nested archive's name, then the member's. */
  readonly path: readonly string[];
}

/**
 * A path, a `file:`, `http:` or `https:` URL, a location, bytes, a good Response, or a stream. A stream is destroyed when
 * the walk ends, but of a server's request the rest is discarded, so that it can still be answered.
 */
export type Input =
  string | URL | Location | RemoteLocation | RangedInput | Uint8Array | ArrayBuffer | Blob | Response | ByteStream;

export interface CallOptions {
  /** Names an input that has no path. Default: an `fs.ReadStream`'s path, a `File`'s name, or `-`. */
  name?: string | undefined;
  /** An abort rejects with the signal's reason, without waiting for a running handler. */
  signal?: AbortSignal | undefined;
}

export interface Summary {
  /** Entries seen, at every depth. An archive on disk that is entered is not one. */
  entries: number;
  /** Entries given to the handler. */
  handled: number;
  /** Archives entered. */
  archives: number;
  /** Bytes read from the input; what was passed by seeking does not count. */
  bytesRead: number;
  errors: number;
  warnings: number;
  /** A handler or `onResult` returned `STOP`. */
  stopped: boolean;
}

export interface Progress {
  /** How far the walk is through its input, seeks included. */
  bytesRead: number;
  /** `null` for a stream or a directory. */
  totalBytes: number | null;
  entries: number;
  /** The entry at hand. */
  path: string[];
  /** How much of it has been read, once decompressed. */
  entryBytes: number;
  /** Its whole length in such bytes, or `null` where that is not known before its end, as for most compressed files. */
  entrySize: number | null;
}

/**
 * Globs are minimatch's, with dot files. They match `filepath` or `name`, relative to the archive or the walked
 * directory, without a leading `./` or `/`, in any Unicode normalisation (macOS decomposes names). One with no `/`
 * matches the base name. `!` excludes and wins; exclusions alone mean everything else.
 */
export type NamePattern = RegExp | string | readonly string[];

/** The handler's `match`, for a matcher function that returns `R`, or else a pattern of type `P`. */
export type Match<R, P> = [R] extends [never]
  ? P extends RegExp
    ? RegExpMatchArray
    : true
  : unknown extends R
    ? EitherMatch
    : Exclude<Awaited<R>, false | null | undefined | 0 | ''>;

/** `match` where the matcher's type is not known. A handler may take it as a RegExp's or as a glob's. */
type EitherMatch = RegExpMatchArray & true;

/** Before (`true`) and after each nested archive, even after an error or a stop. `archive` is its `archname`. */
export type RecurseHook = (start: boolean, tarname: string, archive: string, info: EntryInfo) => unknown;

export interface EnteredArchive {
  info: EntryInfo;
  /** Such as `'tar'`. */
  format: string;
  /** The layers around it, outermost first. */
  compression: string[];
  /** 0 for the outermost. */
  depth: number;
}

/** How bytes are read. */
export interface ReadOptions extends StorageOptions {
  /** `'content'` (the default) may decode a file's start before it is matched. `'name'` touches no refused file. */
  detect?: ('content' | 'name') | undefined;
  /**
   * Read a container image as the file system that its layers make: `docker save` output, an OCI layout or skopeo's
   * `dir:`, as an archive or a folder. Names and locations are then paths of that file system, and `info.layer` says
   * where each entry comes from. Of several images, a platform such as `'linux/arm64'` or a tag chooses one. A file that
   * is given must be an image, or hold the one that a location names; in a directory, all else is read as it is.
   * Nothing is offered until every layer has its digest. Compressed layers are unpacked to temporary files, within
   * `limits.spoolBytes`.
   */
  image?: boolean | string | undefined;
  /** Experimental: codecs and formats of your own, tried before the built-in ones. */
  plugins?: { codecs?: readonly Codec[] | undefined; formats?: readonly Format[] | undefined } | undefined;
  /**
   * Let inputs of 128 KiB or more that can be read again use the xz or zstd of an absolute `PATH` directory, with no
   * shell. That is faster, and reads what only the program can. If it fails or complains, the built-in decoder goes on
   * and gives the verdict. Left out, xz is run only for what nothing else here can decode. With `false`, no decoder is
   * ever run.
   */
  externalDecoders?: boolean | undefined;
  /** Without it, warnings go to `process.emitWarning`. */
  onWarning?: ((warning: ArchiveWarning) => unknown) | undefined;
  /** Warnings are errors. */
  strict?: boolean | undefined;
  limits?: Optional<Limits> | undefined;
}

/** How archives are read. */
export interface ArchiveOptions extends ReadOptions {
  /** The container formats to enter, such as `['tar']`. Default: all. */
  formats?: readonly string[] | undefined;
  /** Read on past a tar's end marker, for tars joined with `cat`. */
  ignoreZeros?: boolean | undefined;
  /**
   * A `TextDecoder` label, for names whose format fixes none: in a zip, those with no UTF-8 flag or Unicode path field.
   * Default: UTF-8, or in a zip code page 437 if that is not valid. A backslash in a Windows zip is given as `/`.
   */
  nameEncoding?: string | undefined;
  /** For encrypted zip, 7z and RAR. A function gets the member's info, or the archive's if its headers are encrypted. */
  password?: (string | ((info: EntryInfo) => string | undefined | Promise<string | undefined>)) | undefined;
  /**
   * With it, each error is reported once and the walk goes on. Without it, the first one rejects the walk. A read error
   * that a handler catches is still counted and reported, but rejects only if the enclosing archive is damaged too.
   */
  onError?: ((error: ArchiveError) => unknown) | undefined;
}

/** What is walked. */
export interface SelectOptions<R = unknown, P extends NamePattern = NamePattern> extends ArchiveOptions {
  /** A function of `filepath`, a RegExp, a glob or a list of globs. */
  nameMatcher?: (P | ((filepath: string) => R)) | undefined;
  /** In place of `nameMatcher`. */
  fileMatcher?: ((filepath: string, info: EntryInfo) => R) | undefined;
  /** Enter archives inside archives. A function is also called before and after each. */
  recurse?: (boolean | RecurseHook) | undefined;
  /**
   * Whether to enter this archive, at any level. One that is not entered is offered as a file. If nothing of it was
   * offered, a hard link to it is entered, if the matcher takes the link's name, or this takes it and refused the
   * first.
   */
  archiveMatcher?: ((name: string, info: EntryInfo) => unknown) | undefined;
  /** Called before (`true`) and after (`false`) every archive that is entered. It does not turn `recurse` on. */
  onArchive?: ((start: boolean, archive: EnteredArchive) => unknown) | undefined;
  /**
   * An archive that is entered also goes to the matcher and, spooled, whole to the handler, before its members. Left
   * out, that holds only for installers and the like, and a split set's later pieces come as files. `false` stops both.
   */
  offerArchives?: boolean | undefined;
  /**
   * The entry types offered; only `'file'`, the default, has content. Without `'hardlink'`, a selected hard link whose
   * first name was not selected comes as a file, after the rest of its input, in one more pass that calls no hook.
   */
  types?: readonly EntryType[] | undefined;
  /** `false` hands files over as stored, with `filepath` equal to `name`. Archives are still entered. */
  decompress?: boolean | undefined;
  /** Called some ten times a second, also while a handler waits, and once at the end. */
  onProgress?: ((progress: Progress) => unknown) | undefined;
}

export interface DirectoryOptions {
  /** Whether to go into this directory below the input. With threads, it is asked a thousand files or more ahead. */
  directoryMatcher?: ((path: string, info: EntryInfo) => unknown) | undefined;
  /**
   * `true` follows symbolic links on disk. `'everywhere'` also reads a selected link inside an archive as its target, as
   * `grep -R` does on the unpacked tree, in a further pass. An absolute target starts at that archive's root, and a link
   * that leads out or nowhere is `LINK_NOT_READ`. `audit` and `diff` take links in archives as they are stored.
   * A `TarWalker` takes only `'everywhere'`.
   */
  followSymlinks?: boolean | 'everywhere' | undefined;
  /**
   * Called before (`true`) and after (`false`) each directory that is read, the input included. It waits for the files
   * before it, which leaves threads only one directory's files at a time.
   */
  onDirectory?: ((start: boolean, path: string, info: EntryInfo) => unknown) | undefined;
  /** Called after each file on disk, in walk order, with its own counts, until the walk's end cuts one short. */
  onFileDone?: ((path: string, summary: Summary) => unknown) | undefined;
  /** A path that `onFileDone` gave. Nothing before it is opened; an input that does not hold it is walked whole. */
  startAfter?: string | undefined;
}

export interface DiskFileOptions {
  /**
   * Whether to open this file on disk at all. A refused one is not read, counted or told to `onFileDone`. A split set
   * is read whole if its first piece is taken; a later one that is taken without it is `NOT_ENTERED`. It is asked as far
   * ahead as `directoryMatcher`.
   */
  diskFileMatcher?: ((path: string, info: EntryInfo) => unknown) | undefined;
}

export interface ConcurrencyOptions {
  /**
   * Files on disk walked at once. At 1, a walker's default, callbacks never overlap. For `handlerModule`, `grep` and
   * `audit` it caps the threads, by default at one for each core. They start once half a second to a second of work is
   * left, and a consumer that waits holds them back. These stay on the main thread: an input that is not on disk, and a
   * call with `plugins`, or with a function as a file or archive matcher or `password`, as functions cannot be sent.
   * For `grep` and `audit` so do `onArchive`, a function as `recurse`, and, for lzma-native, a file that holds lzma,
   * lzip, or xz that is damaged, has other filters than LZMA2 or gives over 8 MiB of results.
   */
  concurrency?: number | undefined;
}

/** `R` and `P` are as for `Match`. The handler returns `V`, and takes data of type `D`. */
export interface TarWalkerOptions<R = unknown, P extends NamePattern = NamePattern, V = unknown, D = unknown>
  extends
    SelectOptions<R, P>,
    HandlerOptions<Match<R, P>, V, D>,
    Pick<DirectoryOptions, 'followSymlinks'>,
    ConcurrencyOptions {}

export interface TarDirWalkerOptions<R = unknown, P extends NamePattern = NamePattern, V = unknown, D = unknown>
  extends TarWalkerOptions<R, P, V, D>, DirectoryOptions, DiskFileOptions {}
