import { KiB } from '../../options/limits';
import { countLines } from '../line-bounds';
import { type Candidates, unionOf } from './candidates';
import { textStrategy } from './plain-finders';
import { longestSearchableRun, requiredLiterals } from './required-literals';
import type { Sought, Strategy } from './strategy';

export interface Tuning {
  /** Bytes to search with what is at hand, before a faster strategy is worth preparing. */
  warmUpBytes: number;
  usesKernels: boolean;
}

export const DEFAULT_TUNING: Tuning = { warmUpBytes: 1024 * KiB, usesKernels: true };

const MOST_PLAIN_TEXTS = 64;
/** With no cheap filter, testing each line costs so much that the warm-up is this many times shorter. */
const UNFILTERED_COST = 16;

function plainStrategy({ literals, regexes, ignoresCase, foldsCase, bound }: Sought): Strategy {
  if (literals.length + regexes.length > MOST_PLAIN_TEXTS) return {};
  const texts = [
    ...literals.map((literal) => longestSearchableRun(literal, ignoresCase)),
    ...regexes.flatMap((regex) => requiredLiterals(regex) ?? ''),
  ];
  if (texts.includes('') || texts.length > 16 * MOST_PLAIN_TEXTS) return {};
  const isWhole = (text: string, at: number): boolean => text === literals[at] && !/[\r\n]/.test(text);
  return textStrategy(texts, foldsCase, !foldsCase && !bound && texts.every(isWhole));
}

/** Finds the lines worth testing. It starts with what costs nothing to prepare, so that a small search stays quick. */
export class Filter {
  isWarm = false;
  private strategy: Strategy;
  private untilWarm: number;
  /** Then the kernels pay for themselves, however the candidates are found. */
  private countsLines = false;

  constructor(
    private readonly sought: Sought,
    private readonly tuning: Tuning,
  ) {
    this.strategy = plainStrategy(sought);
    this.untilWarm = tuning.warmUpBytes / (this.strategy.finder ? 1 : UNFILTERED_COST);
  }

  /** For a block of whole lines. Nothing, if each must be tested. */
  inLines(block: Buffer): Candidates | undefined {
    const { finder } = this.strategyFor(block);
    return finder && unionOf(block, finder(block));
  }

  /** For bytes in which lines may start and end anywhere. */
  inBytes(bytes: Buffer): Candidates | undefined {
    const { finder, needsWholeLines } = this.strategyFor(bytes);
    return finder && !needsWholeLines ? unionOf(bytes, finder(bytes)) : undefined;
  }

  countLines(block: Buffer, start: number, end: number): number {
    this.countsLines = true;
    return this.strategy.kernel?.countLines(block, start, end) ?? countLines(block, start, end);
  }

  private strategyFor(bytes: Buffer): Strategy {
    if (!this.isWarm && (this.untilWarm -= bytes.length) < 0 && (this.countsLines || !this.strategy.isUnbeaten?.())) {
      const { fastestStrategy } = require('./strategies') as typeof import('./strategies');
      this.strategy = fastestStrategy(this.sought, this.strategy, bytes, this.tuning.usesKernels);
      this.isWarm = true;
    }
    this.strategy.kernel?.forgetWindow();
    return this.strategy;
  }
}
