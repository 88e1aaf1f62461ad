import { getOrMake, lazily } from '../../../util/lazily';

const LAST_CASED = 0x1e943;

const casedCharacters = lazily(() =>
  Array.from({ length: LAST_CASED + 1 }, (_, code) => String.fromCodePoint(code))
    .filter((character) => /\p{Changes_When_Casemapped}/u.test(character))
    .join(''),
);

const known = new Map<string, string>();

function widen(source: string): string {
  const matched = (flags: string): Set<string> => new Set(casedCharacters().match(new RegExp(source, flags)));
  const [exact, folded] = [matched('gu'), matched('giu')];
  const gained = [...folded].filter((character) => !exact.has(character)).join('');
  const lost = [...exact].filter((character) => !folded.has(character)).join('');
  if (lost) return `(?:(?![${lost}])${source})`;
  return gained ? `(?:${source}|[${gained}])` : source;
}

/** Makes an expression for one character ignore case without the flag: Node 20 has no `(?i:)`. */
export function inEitherCase(source: string): string {
  return getOrMake(known, source, () => widen(source));
}
