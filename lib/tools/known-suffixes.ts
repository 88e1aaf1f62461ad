import type { SuffixMeaning } from '../api/identify';
import { CODECS } from '../codecs';
import { FORMATS } from '../formats';

function rows(suffixes: readonly string[] = [], meaning: Partial<SuffixMeaning>): [string, SuffixMeaning][] {
  return suffixes.map((suffix) => [
    suffix,
    Object.freeze({ format: null, compression: null, isCertain: true, ...meaning }),
  ]);
}

/**
 * What each known suffix, in lower case and with its dot, says of a file.
 *
 * @example
 * const isWorthOpening = (name) => path.extname(name).toLowerCase() in SUFFIXES;
 */
export const SUFFIXES: Readonly<Partial<Record<string, SuffixMeaning>>> = Object.freeze(
  Object.fromEntries([
    ...CODECS.flatMap(({ name: compression, suffixes, tarSuffixes }) => [
      ...rows(suffixes, { compression }),
      ...rows(tarSuffixes, { compression, format: 'tar' }),
    ]),
    ...FORMATS.flatMap(({ name: format, suffixes, looseSuffixes }) => [
      ...rows(looseSuffixes, { format, isCertain: false }),
      ...rows(suffixes, { format }),
    ]),
  ]),
);
