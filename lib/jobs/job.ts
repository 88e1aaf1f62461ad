import type { Summary } from '../api/options';
import type { MaybePromise } from '../async/maybe-promise';
import type { InputContext } from '../reader/input-context';
import type { InputFile } from '../reader/input-file';
import type { Witness } from '../reader/run';
import { warningOf } from '../reader/split';
import { Descent } from '../walker/descent';
import type { Settings, WalkerOptions } from '../walker/settings';
import type { Visitor } from '../walker/visitor';

/**
 * Bytes, or a list of plain data. A file must give the same sequence each time that it is read, however that is cut
 * into pieces: if a thread gives up, the file is read again, and as much as was delivered is dropped.
 */
export type Output = Buffer | unknown[];

/** Where the output of one input file goes. */
export interface Outlet<Piece extends Output> {
  /** `weight` is about the size in bytes. The visitor must wait for a promise before it goes on. */
  push(piece: Piece, weight: number): MaybePromise<void>;
  /** Makes a fact known at once, out of turn. To say it twice is to say it once. */
  note(fact: string): void;
}

export interface FileVisitor extends Visitor {
  /** Hears of the file's errors and warnings where it is read, before the caller does. */
  witness?: Witness;
}

/** What is done with each input file, on whichever thread. */
export type Task<Piece extends Output> = (outlet: Outlet<Piece>) => FileVisitor;

export type Matchers = Pick<WalkerOptions, 'fileMatcher' | 'archiveMatcher'>;

/** Who asks for a job: the library or the command. */
export interface Host {
  /** The file that its threads start from, as for `startThread`. */
  worker: string;
  /** Plain data from which that file makes the walk's matchers anew. */
  matchers?: unknown;
  /** Files read at once on the main thread, if `concurrency` is not given. */
  filesAtOnce?: number;
  onNote?(fact: string): void;
}

/** Work that may go to threads: plain data in, and output in walk order out. */
export interface Job<Piece extends Output = Output> {
  host: Host;
  /** The host's worker makes the same `task` from these two. */
  name: string;
  data: unknown;
  task(outlet: Outlet<Piece>): FileVisitor;
  deliver(piece: Piece): MaybePromise<void>;
  /** For a file that must not be read: gives what to do instead, in its turn. */
  refusalOf?(file: InputFile): (() => void) | undefined;
  /** Hears of the errors that belong to no file, such as a directory that cannot be listed. */
  witness?: Witness;
}

/** Walks one input file and closes it. Gives its counts, unless the walk ended before it did. */
export async function readInput(
  settings: Settings,
  input: InputContext,
  visitor: FileVisitor,
): Promise<Summary | undefined> {
  if (visitor.witness) input.run.witnesses.set(input.summary, visitor.witness);
  let hasFailed = true;
  try {
    const { piece, info } = input.file;
    const warning = piece && warningOf(piece);
    if (warning) await input.report(warning, info.path);
    if (!piece?.isPassedOver) await new Descent(settings, input, visitor).walk();
    hasFailed = false;
  } finally {
    await input.close();
    await visitor.done?.(hasFailed);
  }
  return input.isCutShort ? undefined : input.summary;
}
