import type { PatternOptions } from '../api/file-grep';
import type { Cursor, Span } from './matching/match';

/** The most characters of a literal that are hashed. Shorter literals are kept apart, as they would weaken the rest. */
const WIDEST = 8;
const SHORTEST_LONG = 5;
const HASH_BASE = 0x01000193;
const SPREAD = 0x9e3779b1;
const LONGEST_NOTED = 32;

const CASED = /\p{Changes_When_Casemapped}/gu;
const folds = new Map<string, string>();
/** The characters that stand for those with the same full case mapping. */
const representatives = new Map<string, string[]>();

/** The engine decides which characters are one, since case mappings join more than it does: the dotless i, for one. */
function foldCharacter(character: string): string {
  let folded = folds.get(character);
  if (folded === undefined) {
    const key = character.toLowerCase().toUpperCase();
    const known = representatives.get(key) ?? (/^[A-Z]$/.test(key) ? [key.toLowerCase()] : []);
    const same = new RegExp(character, 'iu');
    folded = known.find((each) => same.test(each));
    if (folded === undefined) known.push((folded = character));
    representatives.set(key, known);
    folds.set(character, folded);
  }
  return folded;
}

/** Texts that match under the flags `iu` fold to the same text, of the same length. */
function foldCase(text: string): string {
  return /[^\0-\x7f]/.test(text) ? text.replace(CASED, foldCharacter) : text.toLowerCase();
}

/** Tells, from a rolling hash of the first characters at a place, which lengths of literal may start there. */
class Tier {
  private readonly width: number;
  private readonly shift: number;
  /** Bit n stands for the length n + 1, and the last bit for all of `longLengths`. */
  private readonly lengths: Int32Array;
  private readonly longLengths: number[];
  /** What the character that leaves the hash has been multiplied by. */
  private readonly leaving: number = 1;

  constructor(texts: string[]) {
    this.width = texts.reduce((least, { length }) => Math.min(least, length), WIDEST);
    this.shift = Math.max(12, Math.clz32(texts.length) - 5);
    this.lengths = new Int32Array(2 ** (32 - this.shift));
    for (let i = 0; i < this.width; i++) this.leaving = Math.imul(this.leaving, HASH_BASE);
    const longLengths = new Set<number>();
    for (const text of texts) {
      this.lengths[Math.imul(this.hashAt(text, 0), SPREAD) >>> this.shift] |=
        1 << (Math.min(text.length, LONGEST_NOTED) - 1);
      if (text.length >= LONGEST_NOTED) longLengths.add(text.length);
    }
    this.longLengths = [...longLengths].sort((a, b) => b - a);
  }

  /** The first span that `accepts` takes and that starts in `[from, before)`, and the longest there. */
  find(text: string, from: number, before: number, accepts: Accepts): Span | undefined {
    const { width, shift, lengths, leaving } = this;
    const last = Math.min(before - 1, text.length - width);
    if (from > last) return undefined;
    for (let at = from, hash = this.hashAt(text, from); ; at++) {
      for (let left = lengths[Math.imul(hash, SPREAD) >>> shift]; left !== 0;) {
        const length = 32 - Math.clz32(left);
        left ^= 1 << (length - 1);
        if (length === LONGEST_NOTED) {
          for (const long of this.longLengths) if (accepts(at, at + long)) return [at, at + long];
        } else if (accepts(at, at + length)) return [at, at + length];
      }
      if (at === last) return undefined;
      hash = (Math.imul(hash, HASH_BASE) + text.charCodeAt(at + width) - Math.imul(text.charCodeAt(at), leaving)) | 0;
    }
  }

  private hashAt(text: string, start: number): number {
    let hash = 0;
    for (let at = start; at < start + this.width; at++) hash = (Math.imul(hash, HASH_BASE) + text.charCodeAt(at)) | 0;
    return hash;
  }
}

type Accepts = (start: number, end: number) => boolean;

/** Matches any number of literals in a time that follows the line. None may be empty or hold half a surrogate pair. */
export class LiteralSet {
  private readonly texts: Set<string>;
  /** The longer literals first. */
  private readonly tiers: Tier[];
  private readonly wordStart: RegExp;
  private readonly wordEnd: RegExp;
  /** The line last asked about, and as it is compared. */
  private line = '';
  private folded = '';

  constructor(
    literals: string[],
    private readonly options: PatternOptions,
    wordCharacter: string,
  ) {
    const texts = options.ignoreCase ? literals.map(foldCase) : literals;
    this.texts = new Set(texts);
    this.tiers = [true, false]
      .map((isLong) => texts.filter(({ length }) => length >= SHORTEST_LONG === isLong))
      .flatMap((some) => (some.length > 0 ? new Tier(some) : []));
    const flags = options.ignoreCase ? 'iuy' : 'uy';
    this.wordStart = new RegExp(`(?<!${wordCharacter})`, flags);
    this.wordEnd = new RegExp(`(?!${wordCharacter})`, flags);
  }

  /** One for each tier, as the next match of one may be far beyond many of the other. */
  cursorsIn(line: string): Cursor[] {
    return this.tiers.map((tier) => (from) => {
      const span = this.find(line, from, [tier]);
      return span && { start: span[0], end: span[1] };
    });
  }

  /** The leftmost match at or after `from`, and the longest there. */
  find(line: string, from: number, tiers = this.tiers): Span | undefined {
    if (from === 0 || line !== this.line) {
      this.line = line;
      this.folded = this.options.ignoreCase ? foldCase(line) : line;
    }
    if (this.options.wholeLine && !line.includes('\n'))
      return from === 0 && this.texts.has(this.folded) ? [0, line.length] : undefined;
    let found: Span | undefined;
    for (const tier of tiers) found = tier.find(this.folded, from, found?.[0] ?? line.length, this.accepts) ?? found;
    return found;
  }

  private readonly accepts: Accepts = (start, end) => {
    const { line, wordStart, wordEnd } = this;
    if (end > line.length || !this.texts.has(this.folded.slice(start, end))) return false;
    if (this.options.wholeLine)
      return (start === 0 || line[start - 1] === '\n') && (end === line.length || line[end] === '\n');
    wordStart.lastIndex = start;
    wordEnd.lastIndex = end;
    return !this.options.wholeWord || (wordStart.test(line) && wordEnd.test(line));
  };
}
