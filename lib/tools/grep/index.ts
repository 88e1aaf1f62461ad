import { types } from 'node:util';
import type { CallOptions, ConcurrencyOptions, DirectoryOptions, Input, SelectOptions } from '../../api/options';
import type { MaybePromise } from '../../async/maybe-promise';
import { type Lane, OrderedLanes } from '../../async/ordered-lanes';
import { pull } from '../../async/pull';
import { BOOLEAN, integerFrom, STRING } from '../../check-options';
import { checkInputs } from '../../reader/inputs';
import { decoderFor } from '../../text/encodings';
import { CALL_RULES, CONCURRENCY_RULES, DIRECTORY_RULES, SELECT_RULES, Settings } from '../../walker/settings';
import { traverse } from '../../walker/traversal';
import type { Visitor } from '../../walker/visitor';
import { textEnd } from './block-scan';
import { LineSelector, type Selection } from './line-selector';
import { Pattern, type PatternOptions } from './pattern';
import { searchFile } from './search-file';

export interface GrepOptions extends SelectOptions, DirectoryOptions, ConcurrencyOptions, CallOptions, PatternOptions {
  /** Give the lines that do not match. */
  invert?: boolean;
  /** Lines per file. */
  maxCount?: number;
  /** Pass over a file that has a NUL near its start. */
  skipBinary?: boolean;
  /** As for `lines()`. */
  encoding?: string;
}

export interface GrepMatch {
  /** As `info.path`. */
  path: string[];
  /** Counted from 1. */
  line: number;
  /** Without its line ending. */
  text: string;
}

const RULES = {
  ...SELECT_RULES,
  ...DIRECTORY_RULES,
  ...CONCURRENCY_RULES,
  ...CALL_RULES,
  ignoreCase: BOOLEAN,
  wholeWord: BOOLEAN,
  wholeLine: BOOLEAN,
  invert: BOOLEAN,
  skipBinary: BOOLEAN,
  encoding: STRING,
  maxCount: integerFrom(0),
};

/** About what a match takes beside its text. */
const MATCH_WEIGHT = 80;

function matchVisitor(selection: Selection, options: GrepOptions, lane: Lane<GrepMatch[]>): Visitor {
  const matches: GrepMatch[] = [];
  let weight = 0;
  const flush = (): MaybePromise<void> => {
    if (matches.length === 0) return undefined;
    const pushing = lane.push(matches.splice(0), weight);
    weight = 0;
    return pushing;
  };
  const plan = { skipsBinary: options.skipBinary ?? false, encoding: options.encoding, flush };
  return {
    file({ content, info }) {
      const selector = new LineSelector(selection, (block, start, end, line) => {
        matches.push({ path: info.path, line, text: block.toString('utf8', start, textEnd(block, start, end)) });
        weight += end - start + MATCH_WEIGHT;
      });
      return searchFile(content, selector, plan);
    },
    done: (hasFailed) => lane.close(hasFailed),
  };
}

/** The lines that match any of the patterns, in walk order. A string is a literal. */
export function grep(
  pattern: string | RegExp | readonly (string | RegExp)[],
  inputs: Input | readonly Input[],
  options: GrepOptions = {},
): AsyncGenerator<GrepMatch, void, undefined> {
  const settings = new Settings(options, RULES, { recurse: true });
  const patterns = [pattern].flat();
  if (!patterns.every((each: unknown) => typeof each === 'string' || types.isRegExp(each))) {
    throw new TypeError('A pattern must be a string, a RegExp or a list of them');
  }
  const { invert = false, maxCount = Infinity } = options;
  if (options.encoding !== undefined) decoderFor(options.encoding);
  const selection = {
    pattern: new Pattern(patterns, options),
    invert,
    maxCount,
    before: 0,
    after: 0,
    countsLines: true,
  };
  const checked = checkInputs(inputs);
  return pull((emit, signal) => {
    const lanes = new OrderedLanes(emit);
    const visitorFor = (): Visitor => matchVisitor(selection, options, lanes.open());
    return traverse({ settings, inputs: checked, name: options.name, signal, visitorFor });
  }, options.signal);
}
