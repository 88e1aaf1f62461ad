import type { Matcher } from '../matching/matcher';
import type { Finder } from './candidates';
import type { SearchKernel } from './search-kernel';

/** The patterns, as the filters need them. */
export interface Sought {
  literals: string[];
  regexes: RegExp[];
  /** Of the literals. */
  ignoresCase: boolean;
  /** Of any pattern. */
  foldsCase: boolean;
  /** What a match must also be the whole of. */
  bound: 'word' | 'line' | undefined;
  /** What tests a line for some of the patterns. */
  compile(patterns: (string | RegExp)[]): Matcher[];
}

/** One way to find candidates. With no finder, every line is tested. */
export interface Strategy {
  finder?: Finder;
  /** The finder takes the ends of its bytes for ends of lines. */
  needsWholeLines?: boolean;
  kernel?: SearchKernel;
  /** On the text so far, no other would be faster. */
  isUnbeaten?(): boolean;
}
