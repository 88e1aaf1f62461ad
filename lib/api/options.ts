import type { ArchiveError, ArchiveWarning } from '../errors/archive-error';
import type { EntryInfo, EntryType } from './entry';
import type { EntryFile } from './entry-file';
import type { Limits } from './limits';
import type { Codec, Format } from './plugins';
import type { ByteStream } from './streams';
import type { Optional } from './utility';

/** Return it from a handler to leave the innermost archive. */
export const SKIP_ARCHIVE: unique symbol = Symbol.for('tarwalker.SKIP_ARCHIVE');
/** Return it from a handler to end the walk. */
export const STOP: unique symbol = Symbol.for('tarwalker.STOP');

/** A member, however deep: an `info`, a grep match or an audit record will do. */
export interface Location {
  /** The file on disk, each nested archive's name, then the member's. */
  readonly path: readonly string[];
}

/** A path, a `file:` URL, a location, bytes, a Response, a Node or web stream, or an async iterable of bytes. */
export type Input = string | URL | Location | Uint8Array | ArrayBuffer | Blob | Response | ByteStream;

export interface CallOptions {
  /** Names an input that has no path. Default: `-`. */
  name?: string | undefined;
  signal?: AbortSignal | undefined;
}

export interface Summary {
  /** Entries seen, at every depth. */
  entries: number;
  /** Entries given to the handler. */
  handled: number;
  /** Archives entered. */
  archives: number;
  /** Bytes read from the input; what was passed by seeking does not count. */
  bytesRead: number;
  errors: number;
  warnings: number;
  /** A handler returned `STOP`. */
  stopped: boolean;
}

export interface Progress {
  /** How far the walk is through its input. */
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

export type FileHandler<M> = (
  file: EntryFile,
  filepath: string,
  archname: string | null,
  info: EntryInfo,
  match: M,
) => unknown;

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
export interface ReadOptions {
  /** Tell compression and container by their bytes (the default), or by suffix alone. */
  detect?: ('content' | 'name') | undefined;
  /** Experimental: codecs and formats of your own, tried before the built-in ones. */
  plugins?: { codecs?: readonly Codec[] | undefined; formats?: readonly Format[] | undefined } | undefined;
  /**
   * Let large inputs that can be read again use an installed xz, zstd, lz4, lbzip2 or bzip2. Left out, xz is run only for
   * what nothing else here can decode. With `false`, no decoder is ever run.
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
  /** Read on past a tar's end marker. */
  ignoreZeros?: boolean | undefined;
  /** Any `TextDecoder` label. Default: `'utf-8'`. */
  nameEncoding?: string | undefined;
  /** For encrypted zip, 7z and RAR. A function gets the member's info, or the archive's if its headers are encrypted. */
  password?: (string | ((info: EntryInfo) => string | undefined | Promise<string | undefined>)) | undefined;
  /** With it, each error is reported once and the walk goes on. Without it, the first one rejects the walk. */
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
  /** Whether to enter this archive. One that is not entered is offered as a file. */
  archiveMatcher?: ((name: string, info: EntryInfo) => unknown) | undefined;
  /** Called before (`true`) and after (`false`) every archive that is entered. */
  onArchive?: ((start: boolean, archive: EnteredArchive) => unknown) | undefined;
  /** An archive that is entered also goes to the matcher, and whole to the handler, before its members. */
  offerArchives?: boolean | undefined;
  /** The entry types offered. Default: `['file']`. */
  types?: readonly EntryType[] | undefined;
  /** `false` hands files over as stored. */
  decompress?: boolean | undefined;
  /** Called some ten times a second, and once at the end. */
  onProgress?: ((progress: Progress) => unknown) | undefined;
}

export interface DirectoryOptions {
  /** Whether to go into this directory. */
  directoryMatcher?: ((path: string, info: EntryInfo) => unknown) | undefined;
  followSymlinks?: boolean | undefined;
  /** Called before (`true`) and after (`false`) each directory that is read, the input included. */
  onDirectory?: ((start: boolean, path: string, info: EntryInfo) => unknown) | undefined;
  /** Called after each file on disk, in walk order, with that file's own counts. */
  onFileDone?: ((path: string, summary: Summary) => unknown) | undefined;
  /** A path that `onFileDone` gave. The walk goes on from there, and opens nothing before it. */
  startAfter?: string | undefined;
}

export interface ConcurrencyOptions {
  /**
   * Files on disk walked at once. At 1, the default, callbacks never overlap. If it is not given, `grep` and `audit`
   * hand a large job to one thread for each core.
   */
  concurrency?: number | undefined;
}

export interface TarWalkerOptions<R = unknown, P extends NamePattern = NamePattern> extends SelectOptions<R, P> {
  /** Required, unless a subclass has it as a method. */
  fileHandler?: FileHandler<Match<R, P>> | undefined;
}

export interface TarDirWalkerOptions<R = unknown, P extends NamePattern = NamePattern>
  extends TarWalkerOptions<R, P>, DirectoryOptions, ConcurrencyOptions {}
