import type { MaybePromise } from '../async/maybe-promise';
import type { InputFile, Run, Visitor, WalkerOptions, Witness } from '../walker';

/**
 * Bytes, or a list of plain data. Unless the job has `userCode`, a file must give the same sequence each time that it is
 * read, however that is cut into pieces: if a thread gives up, the file is read again, and as much as was delivered is
 * dropped.
 */
export type Output = Buffer | unknown[];

/**
 * What a task learns of a file besides its output: counts and lists, which add up over the files. Each module declares
 * the fields that it notes.
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface Facts {}

export function addFacts(total: Facts, more: Facts): void {
  const sums = total as Record<string, number | unknown[] | undefined>;
  for (const name in more) {
    const value = more[name as keyof Facts] ?? [];
    if (typeof value === 'number') sums[name] = value + ((sums[name] as number | undefined) ?? 0);
    else for (const item of value) ((sums[name] ??= []) as unknown[]).push(item);
  }
}

/** Where the output of one input file goes. */
export interface Outlet<Piece extends Output> {
  /** `weight` is about the size in bytes. The visitor must wait for a promise before it goes on. */
  push(piece: Piece, weight: number): MaybePromise<void>;
  /** The host hears it once, out of turn, and by the file's end at the latest. */
  note: (facts: Facts) => void;
}

/** What is done with each input file, on whichever thread. */
export type Task<Piece extends Output> = (outlet: Outlet<Piece>) => Visitor;

export type Matchers = Pick<WalkerOptions, 'fileMatcher' | 'archiveMatcher'>;

/** Who asks for a job: the library or the command. */
export interface Host {
  /** The file that its threads start from, as for `startThread`. With none, the job stays on this thread. */
  worker: string | undefined;
  /** Plain data from which that file makes the walk's matchers anew. */
  matchers?: unknown;
  /** Files read at once on the main thread, if `concurrency` is not given. */
  filesAtOnce?: number;
  onFacts?: (facts: Facts) => void;
}

/** Work that may go to threads: plain data in, and output in walk order out. */
export interface Job<Piece extends Output = Output> {
  host: Host;
  /** The host's worker makes the same `task` from these two. */
  name: string;
  data: unknown;
  task(outlet: Outlet<Piece>): Visitor;
  deliver(piece: Piece): MaybePromise<void>;
  /** For a file that must not be read: gives what to do instead, in its turn. */
  refusalOf?(file: InputFile): (() => void) | undefined;
  /** Hears of the errors that belong to no file, such as a directory that cannot be listed. */
  witness?: Witness;
  /** `deliver` may end this run. */
  onStart?(run: Run): void;
  /** Set if the task runs a user's code. No entry is then begun twice, and the members of an archive are shared out. */
  userCode?: {
    /** The options whose functions a thread makes anew. */
    remade: readonly string[];
    /** Called after what a thread gave of a file or a member, even if the rest is lost or not wanted. */
    afterDelivery(): MaybePromise<void>;
  };
}
