import { types } from 'node:util';
import { ENTRY_TYPES, type EntryType } from '../api/entry';
import type { ConcurrencyOptions, DirectoryOptions, DiskFileOptions, SelectOptions } from '../api/options';
import { BOOLEAN, either, FUNCTION, integerFrom, listOf, oneOf, type Rules, STRING } from '../options/check';
import { ARCHIVE_RULES, CALL_RULES, ReadSettings } from '../reader/settings';
import { compileMatcher, type Matcher } from './matchers';

export const SELECT_RULES: Rules = {
  ...ARCHIVE_RULES,
  nameMatcher: either(FUNCTION, ['a RegExp', types.isRegExp], ['a glob', STRING[1]], listOf(['a glob', STRING[1]])),
  fileMatcher: FUNCTION,
  recurse: either(BOOLEAN, FUNCTION),
  archiveMatcher: FUNCTION,
  onArchive: FUNCTION,
  offerArchives: BOOLEAN,
  types: listOf(oneOf(ENTRY_TYPES)),
  decompress: BOOLEAN,
  // A walk with no directories has no links on disk to follow.
  followSymlinks: oneOf(['everywhere']),
  onProgress: FUNCTION,
};

const DIRECTORY_RULES: Rules = {
  ...SELECT_RULES,
  directoryMatcher: FUNCTION,
  followSymlinks: either(BOOLEAN, oneOf(['everywhere'])),
  onDirectory: FUNCTION,
  onFileDone: FUNCTION,
  startAfter: STRING,
};

/** Of a function that walks its inputs one file at a time. */
export const WALK_RULES: Rules = { ...DIRECTORY_RULES, ...CALL_RULES };

export const TREE_RULES: Rules = { ...DIRECTORY_RULES, concurrency: integerFrom(1) };

/** Not for the tools whose verdict is on a whole tree. */
export const DISK_FILE_RULES: Rules = { diskFileMatcher: FUNCTION };

export type WalkerOptions = SelectOptions & DirectoryOptions & DiskFileOptions & ConcurrencyOptions;

/** The options of a walk, checked and compiled once. */
export class Settings<Options extends WalkerOptions = WalkerOptions> extends ReadSettings<Options> {
  readonly matcher: Matcher = compileMatcher(this.options);
  readonly types: ReadonlySet<EntryType> = new Set(this.options.types ?? ['file']);
  readonly recurse = Boolean(this.options.recurse);
}
