import type { CallOptions, ConcurrencyOptions, DirectoryOptions, SelectOptions } from './options';

export interface PatternOptions {
  ignoreCase?: boolean | undefined;
  /** A match must not touch a letter, a digit or an underscore. */
  wholeWord?: boolean | undefined;
  wholeLine?: boolean | undefined;
}

export interface GrepOptions extends SelectOptions, DirectoryOptions, ConcurrencyOptions, CallOptions, PatternOptions {
  /** Give the lines that do not match. */
  invert?: boolean | undefined;
  /** Lines per file. */
  maxCount?: number | undefined;
  /** Pass over a file that has a NUL near its start. */
  skipBinary?: boolean | undefined;
  /** As for `lines()`. */
  encoding?: string | undefined;
}

export interface GrepMatch {
  /** As `info.path`. */
  path: string[];
  /** Counted from 1. */
  line: number;
  /** Without its line ending. */
  text: string;
}
