import { types } from 'node:util';
import type { GrepMatch, GrepOptions } from '../../api/grep';
import type { Input } from '../../api/options';
import { pull } from '../../async/pull';
import { BOOLEAN, integerFrom, STRING } from '../../check-options';
import { CALL_RULES, checkInputs, discardInput, Settings, TREE_RULES } from '../../walker';
import { textEnd } from './block-scan';
import { Search, type Sink } from './search';

const RULES = {
  ...TREE_RULES,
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

function matchSink(): Sink<GrepMatch[]> {
  const matches: GrepMatch[] = [];
  let weight = 0;
  return {
    startFile: (info) => (block, start, end, line) => {
      matches.push({ path: [...info.path], line, text: block.toString('utf8', start, textEnd(block, start, end)) });
      weight += end - start + MATCH_WEIGHT;
    },
    take() {
      const taken = weight;
      weight = 0;
      return matches.length > 0 ? [matches.splice(0), taken] : undefined;
    },
  };
}

/**
 * The lines that match any of the patterns, in walk order. A string is a literal.
 *
 * @example
 * for await (const { path, line, text } of grep('timeout', 'logs.tgz')) console.log(path.join(':'), line, text);
 */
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
  const { invert = false, maxCount = Infinity, skipBinary: skipsBinary = false, name, signal } = options;
  const { ignoreCase, wholeWord, wholeLine, encoding } = options;
  const search = new Search({
    ...{ patterns, ignoreCase, wholeWord, wholeLine, encoding, skipsBinary },
    ...{ invert, maxCount, before: 0, after: 0, countsLines: true },
  });
  const walk = { settings, inputs: checkInputs(inputs), name };
  return pull(
    (emit, leaving) => search.run({ ...walk, signal: leaving }, matchSink, emit),
    signal,
    () => walk.inputs.forEach(discardInput),
  );
}
