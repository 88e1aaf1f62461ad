import type { EntryInfo } from './entry';
import type { EntryFile } from './entry-file';

/**
 * May return `SKIP_ARCHIVE` or `STOP`. Any other value but `undefined` goes to `onResult`. A read error that it lets out
 * is the walker's.
 */
export type FileHandler<Match, Returned = unknown> = (
  file: EntryFile,
  filepath: string,
  archname: string | null,
  info: EntryInfo,
  match: Match,
) => Returned;

/** The default export of a `handlerModule`. */
export type ModuleHandler<Result = unknown, Data = undefined, Match = unknown> = (
  ...args: [...Parameters<FileHandler<Match>>, data: Data]
) => Result | symbol | undefined | Promise<Result | symbol | undefined>;

declare const exported: unique symbol;

/**
 * A module's path or `file:` URL, with its type, from which `handlerData` and `onResult` get theirs.
 *
 * @example
 * const handlerModule: HandlerModule<typeof import('./count.js')> = new URL('./count.js', import.meta.url);
 */
export type HandlerModule<Module> = (string | URL) & { readonly [exported]?: Module };

/** What `onResult` gets of a handler that returns this. */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type
export type ResultOf<Returned> = Exclude<Awaited<Returned>, symbol | undefined | void>;

/** As a method, so that with a module of no known type the value's may be declared. */
interface ResultHook<Returned> {
  onResult(value: ResultOf<Returned>, info: EntryInfo): unknown;
}

type Exporting<Returned, Data> = { default: (...args: [...Parameters<FileHandler<never>>, Data]) => Returned };

export interface HandlerOptions<Match, Returned, Data> {
  /**
   * This or `handlerModule` is required, unless a subclass has it. A subclass names its matcher's result as
   * `extends TarWalker<Result>`.
   */
  fileHandler?: FileHandler<Match, Returned> | undefined;
  /**
   * An ES or CommonJS module whose default export is the handler. It may export any of the five matchers too. It is
   * loaded here, and again on each thread, so its variables are not shared. Threads start when the work repays them,
   * with this process's preloads, and take files on disk or members of a zip or plain tar there. No entry is handled
   * twice: if a thread dies, what it had begun is an `IO` error. An exception from a thread is a copy, without its class.
   */
  handlerModule?: HandlerModule<Exporting<Returned, Data>> | undefined;
  /** The sixth argument of a `handlerModule`'s handler: a copy of this plain data, on any thread. */
  handlerData?: Data | undefined;
  /**
   * Called on this thread, in walk order, with each value that a handler returns, and awaited. It may return `STOP`.
   * From a `handlerModule` the value is a copy, on any thread, so it must be plain data; Buffers stay Buffers.
   */
  onResult?: ResultHook<Returned>['onResult'] | undefined;
}
