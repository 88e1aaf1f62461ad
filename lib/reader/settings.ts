import type { StorageOptions } from '../api/file-system';
import type { ArchiveOptions } from '../api/options';
import { ByFirstByte } from '../bytes/first-bytes';
import type { ByteSource } from '../bytes/source';
import { CODECS } from '../codecs';
import { HEAD_LENGTH } from '../codecs/detect';
import type { Codec } from '../codecs/codec';
import { FORMATS } from '../formats';
import type { Format } from '../formats/format';
import { decodeUtf8Name, type NameDecoder, nameDecoder } from '../names/decoder';
import {
  BOOLEAN,
  checkOptions,
  either,
  FUNCTION,
  listOf,
  OBJECT,
  oneOf,
  type Rule,
  type Rules,
  SIGNAL,
  STRING,
} from '../options/check';
import { DEFAULT_LIMITS, type Limits } from '../options/limits';
import { DISK } from '../storage/disk';
import type { FileSystem } from '../storage/file-system';
import { Suffixes } from './suffixes';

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

const FILE_SYSTEM: Rule = [
  'an object with list, stat and open',
  (value) =>
    OBJECT[1](value) && ['list', 'stat', 'open'].every((name) => FUNCTION[1](Reflect.get(value as object, name))),
];

/** The command gives one of our own. */
function filesOf(given: StorageOptions['fileSystem']): FileSystem {
  if (!given) return DISK;
  if ('isOnDisk' in given) return given as unknown as FileSystem;
  return new (require('../storage/adapter') as typeof import('../storage/adapter')).Adapter(given);
}

export const CALL_RULES: Rules = { name: STRING, signal: SIGNAL };

export const READ_RULES: Rules = {
  fetch: FUNCTION,
  fileSystem: FILE_SYSTEM,
  detect: oneOf(['content', 'name']),
  image: either(BOOLEAN, ["a platform such as 'linux/arm64', or a tag", (value) => STRING[1](value) && value !== '']),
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

/** The options that say how bytes and archives are read, checked and compiled once. */
export class ReadSettings<Options extends ArchiveOptions = ArchiveOptions> {
  /** A plain copy, with what the given object inherited. */
  readonly options: Readonly<Options>;
  readonly limits: Limits = { ...DEFAULT_LIMITS };
  readonly files: FileSystem;
  readonly codecs: ByFirstByte<Codec>;
  readonly formats: ByFirstByte<Format>;
  readonly suffixes: Suffixes;
  readonly decodeName: NameDecoder;
  readonly decompress: boolean;
  readonly detectsByName: boolean;

  /** `defaults` are those of a tool, where they differ from the walker's. */
  constructor(given: Options, rules: Rules, defaults: Partial<Options> = {}) {
    const options: Options & { decompress?: boolean } = { ...defaults, ...checkOptions(given, rules) };
    this.options = options;
    this.files = filesOf(options.fileSystem);
    Object.assign(this.limits, checkOptions(options.limits ?? {}, LIMIT_RULES, 'limits.'));
    const plugins = checkOptions(options.plugins ?? {}, { codecs: PLUGINS, formats: PLUGINS }, 'plugins.');
    this.codecs = new ByFirstByte([...(plugins.codecs ?? []), ...CODECS]);
    // A plugin has no way to make a source, so any that it gives back is one of ours.
    this.formats = new ByFirstByte([...((plugins.formats ?? []) as Format[]), ...FORMATS]);
    checkOptions({ formats: options.formats }, { formats: listOf(oneOf(this.formats.all.map(({ name }) => name))) });
    this.detectsByName = options.detect === 'name';
    this.suffixes = new Suffixes(this.codecs.all, this.formats.all, this.detectsByName);
    this.decodeName = options.nameEncoding === undefined ? decodeUtf8Name : nameDecoder(options.nameEncoding);
    this.decompress = options.decompress ?? true;
  }

  /** What a codec's or a format's `test` is shown. A plugin's might keep it. */
  headOf(source: ByteSource): Buffer {
    return this.options.plugins ? source.peekAtLeast(HEAD_LENGTH) : source.glance(HEAD_LENGTH);
  }

  mayEnter(format: Pick<Format, 'name'>): boolean {
    return this.options.formats?.includes(format.name) ?? true;
  }
}
