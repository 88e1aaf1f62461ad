import { lineEnd, lineStart } from '../line-bounds';

/** For each line found: the place of the hit, the line's start, its end, and 1 if it needs no test. */
export const ENTRY = 4;

/** Matching lines with no other match among them, which are passed on together. Each ends with a line feed. */
export interface Batch {
  /** As the kernels give them, counted from `origin`. */
  entries: Int32Array;
  origin: number;
  /** Of the last line. */
  end: number;
}

/** The places in one run of bytes where a match may be. */
export abstract class Candidates {
  /** The line of the last place given needs no test. */
  isMatch = false;

  constructor(protected readonly bytes: Buffer) {}

  /**
   * A place at or after `from` in the line of the first possible match, and no later than that match's end; or the
   * length of the bytes. `from` never goes back.
   */
  abstract next(from: number): number;

  /** The bounds of the line of the last place given. */
  lineStart(place: number): number {
    return lineStart(this.bytes, place);
  }

  lineEnd(place: number): number {
    return lineEnd(this.bytes, place);
  }

  /** The line of the last place given and those found after it, up to `most`, if many in a row need no test. */
  batch?(most: number): Batch | undefined;
}

/** From a function that gives a place or -1. */
export class PlainCandidates extends Candidates {
  constructor(
    bytes: Buffer,
    private readonly find: (from: number) => number,
    override isMatch = false,
  ) {
    super(bytes);
  }

  next(from: number): number {
    const place = this.find(from);
    return place < 0 ? this.bytes.length : place;
  }
}

class Union extends Candidates {
  private readonly places: number[];
  private nearest = 0;

  constructor(
    bytes: Buffer,
    private readonly parts: Candidates[],
  ) {
    super(bytes);
    this.places = parts.map(() => -1);
  }

  next(from: number): number {
    const { parts, places } = this;
    let nearest = 0;
    for (let i = 0; i < parts.length; i++) {
      if (places[i] < from) places[i] = parts[i].next(from);
      if (places[i] < places[nearest]) nearest = i;
    }
    this.nearest = nearest;
    this.isMatch = parts[nearest].isMatch;
    return places[nearest];
  }

  override lineStart(place: number): number {
    return this.parts[this.nearest].lineStart(place);
  }

  override lineEnd(place: number): number {
    return this.parts[this.nearest].lineEnd(place);
  }
}

export function unionOf(bytes: Buffer, parts: Candidates[]): Candidates {
  if (parts.length === 0) return new PlainCandidates(bytes, () => -1);
  return parts.length === 1 ? parts[0] : new Union(bytes, parts);
}

/** Gives the candidates of some of the patterns. */
export type Finder = (bytes: Buffer) => Candidates[];
