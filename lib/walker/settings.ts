import { types } from 'node:util';
import type { ConcurrencyOptions, DirectoryOptions, SelectOptions } from '../api/options';
import {
  BOOLEAN,
  checkOptions,
  either,
  FUNCTION,
  integerFrom,
  listOf,
  OBJECT,
  oneOf,
  type Rule,
  type Rules,
  SIGNAL,
  STRING,
} from '../check-options';
import { CODECS } from '../codecs';
import type { Codec } from '../codecs/codec';
import { ENTRY_TYPES, type EntryType } from '../entry';
import { ByFirstByte } from '../first-bytes';
import { FORMATS } from '../formats';
import type { Format } from '../formats/format';
import { DEFAULT_LIMITS, type Limits } from '../limits';
import { decodeUtf8Name, type NameDecoder, nameDecoder } from '../name-decoder';
import { Suffixes } from '../reader/suffixes';
import { compileMatcher, type Matcher } from './matchers';

function isEncoding(label: unknown): boolean {
  try {
    return typeof label === 'string' && Boolean(new TextDecoder(label));
  } catch {
    return false;
  }
}

function isPlugin(value: unknown): boolean {
  const { name, suffixes, test, open } = (value ?? {}) as Record<string, unknown>;
  return STRING[1](name) && listOf(STRING)[1](suffixes) && FUNCTION[1](test) && FUNCTION[1](open);
}

const PLUGINS = listOf(['an object with name, suffixes, test and open', isPlugin]);
const LIMIT: Rule = ['a number of at least 0, or Infinity', (value) => typeof value === 'number' && value >= 0];
const LIMIT_RULES: Rules = Object.fromEntries(Object.keys(DEFAULT_LIMITS).map((name) => [name, LIMIT]));

export const CALL_RULES: Rules = { name: STRING, signal: SIGNAL };

export const READ_RULES: Rules = {
  detect: oneOf(['content', 'name']),
  plugins: OBJECT,
  externalDecoders: BOOLEAN,
  onWarning: FUNCTION,
  strict: BOOLEAN,
  limits: OBJECT,
};

export const ARCHIVE_RULES: Rules = {
  ...READ_RULES,
  formats: listOf(STRING),
  ignoreZeros: BOOLEAN,
  nameEncoding: ['a TextDecoder label', isEncoding],
  password: either(STRING, FUNCTION),
  onError: FUNCTION,
};

export const SELECT_RULES: Rules = {
  ...ARCHIVE_RULES,
  nameMatcher: either(FUNCTION, ['a RegExp', types.isRegExp], ['a glob', STRING[1]], listOf(['a glob', STRING[1]])),
  fileMatcher: FUNCTION,
  recurse: either(BOOLEAN, FUNCTION),
  archiveMatcher: FUNCTION,
  types: listOf(oneOf(ENTRY_TYPES)),
  decompress: BOOLEAN,
  onProgress: FUNCTION,
};

export const DIRECTORY_RULES: Rules = { directoryMatcher: FUNCTION, followSymlinks: BOOLEAN };

export const CONCURRENCY_RULES: Rules = { concurrency: integerFrom(1) };

export type WalkerOptions = SelectOptions & DirectoryOptions & ConcurrencyOptions;

/** The options of a walk, checked and compiled once. */
export class Settings {
  readonly options: Readonly<WalkerOptions>;
  readonly limits: Limits;
  readonly codecs: ByFirstByte<Codec>;
  readonly formats: ByFirstByte<Format>;
  readonly suffixes: Suffixes;
  readonly matcher: Matcher;
  readonly types: ReadonlySet<EntryType>;
  readonly decodeName: NameDecoder;
  readonly recurse: boolean;
  readonly decompress: boolean;
  readonly detectsByName: boolean;

  /** `defaults` are those of a tool, where they differ from the walker's. */
  constructor(given: WalkerOptions, rules: Rules, defaults: WalkerOptions = {}) {
    checkOptions(given, rules);
    const options = (this.options = { ...given });
    checkOptions(options.limits ?? {}, LIMIT_RULES, 'limits.');
    checkOptions(options.plugins ?? {}, { codecs: PLUGINS, formats: PLUGINS }, 'plugins.');
    if (options.nameMatcher !== undefined && options.fileMatcher !== undefined) {
      throw new TypeError('Give "nameMatcher" or "fileMatcher", not both');
    }
    this.limits = { ...DEFAULT_LIMITS };
    for (const name of Object.keys(DEFAULT_LIMITS) as (keyof Limits)[]) {
      this.limits[name] = options.limits?.[name] ?? DEFAULT_LIMITS[name];
    }
    this.codecs = new ByFirstByte([...(options.plugins?.codecs ?? []), ...CODECS]);
    this.formats = new ByFirstByte([...(options.plugins?.formats ?? []), ...FORMATS]);
    checkOptions({ formats: options.formats }, { formats: listOf(oneOf(this.formats.all.map(({ name }) => name))) });
    this.suffixes = new Suffixes(this.codecs.all, this.formats.all, options.detect === 'name');
    this.matcher = compileMatcher(options);
    this.types = new Set(options.types ?? defaults.types ?? ['file']);
    this.decodeName = options.nameEncoding === undefined ? decodeUtf8Name : nameDecoder(options.nameEncoding);
    this.recurse = Boolean(options.recurse ?? defaults.recurse);
    this.decompress = options.decompress ?? defaults.decompress ?? true;
    this.detectsByName = options.detect === 'name';
  }

  mayEnter(format: Pick<Format, 'name'>): boolean {
    return this.options.formats?.includes(format.name) ?? true;
  }
}
