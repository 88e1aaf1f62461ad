import type { EntryInfo } from '../api/entry';
import type { MaybePromise } from '../async/maybe-promise';
import type { Budget } from '../bytes/budget';
import type { Fault } from '../errors';
import type { Limits } from '../options/limits';

/** What a search needs of a file. */
export interface SearchedFile {
  readonly info: EntryInfo;
  readonly limits: Limits;
  readonly budget: Budget;
  /**
   * The next chunk, or `null` at the end. Throws public errors. A chunk that is lent is good until the next call, or
   * for the whole search if the file `isAtEnd`.
   */
  borrow(): MaybePromise<Buffer | null>;
  isAtEnd(): boolean;
  skipHole(shortest: number): number;
  /** Tells of a problem that the search goes on past. */
  report(fault: Fault): void;
  /** For a problem that ends the file: gives the error to throw. */
  fail(fault: Fault): Error;
  /** Calls `release` when the walker moves on, even if the search was left halfway. */
  whenClosed(release: () => void): void;
}
