import type { Codec } from '../codecs/codec';
import type { Format } from '../formats/format';
import { UNREAD_SUFFIXES } from '../formats/unread';

/** What a name says of its file. */
export interface Claims {
  /** The name without its compression suffixes. */
  filepath: string;
  /** Outermost first. */
  codecs: readonly Codec[];
  format: Format | undefined;
  /** It is named like a known format that is not read. Only `detect: 'name'` asks. */
  isUnread?: boolean;
}

const NO_CODECS: readonly Codec[] = [];

interface Meaning {
  codec?: Codec;
  format?: Format;
  isUnread?: boolean;
  /** What takes the suffix's place in `filepath`. */
  replacement?: string;
}

/** Only the file's bytes can tell whether it loses its suffixes. */
export function isInDoubt({ codecs }: Claims): boolean {
  return codecs.length > 0 && codecs.some(({ isNamesake }) => isNamesake);
}

export class Suffixes {
  private readonly meanings = new Map<string, Meaning>();
  /** The last suffix that meant nothing. Neighbours mostly share theirs. */
  private plainSuffix = '/';

  constructor(codecs: readonly Codec[], formats: readonly Format[], detectsByName: boolean) {
    const define = (suffixes: readonly string[] | undefined, meaning: Meaning): void => {
      for (const suffix of suffixes ?? []) {
        if (!this.meanings.has(suffix.toLowerCase())) this.meanings.set(suffix.toLowerCase(), meaning);
      }
    };
    for (const codec of codecs) {
      define(codec.suffixes, { codec, replacement: '' });
      define(codec.tarSuffixes, { codec, replacement: '.tar' });
    }
    for (const format of formats)
      define([...format.suffixes, ...(detectsByName ? (format.looseSuffixes ?? []) : [])], { format });
    if (detectsByName) define(UNREAD_SUFFIXES, { isUnread: true });
  }

  /** No more than `layers` suffixes are taken for compression. */
  claimsOf(name: string, layers = Infinity): Claims {
    if (name.endsWith(this.plainSuffix)) return { filepath: name, codecs: NO_CODECS, format: undefined };
    let filepath = name;
    let codecs = NO_CODECS;
    for (;;) {
      const dot = filepath.lastIndexOf('.');
      const meaning =
        dot > 0 && filepath[dot - 1] !== '/' ? this.meanings.get(filepath.slice(dot).toLowerCase()) : undefined;
      if (!meaning && filepath === name && dot > 0 && name[dot - 1] !== '/') this.plainSuffix = name.slice(dot);
      if (meaning?.codec && codecs.length < layers) {
        codecs = [...codecs, meaning.codec];
        filepath = filepath.slice(0, dot) + (meaning.replacement ?? '');
      } else if ((meaning ?? codecs.length > 0) && isSidecar(name)) {
        return { filepath, codecs: NO_CODECS, format: undefined };
      } else return { filepath, codecs, format: meaning?.format, isUnread: meaning?.isUnread };
    }
  }
}

/** macOS keeps the attributes of `x.tar.gz` in `._x.tar.gz`, which is neither compressed nor an archive. */
function isSidecar(name: string): boolean {
  return /(?:^|[/\\])\._[^/]*$/.test(name);
}
