import { types } from 'node:util';
import type { GrepMatch, GrepOptions } from '../../api/grep';
import type { Input } from '../../api/options';
import { pull } from '../../async/pull';
import { BOOLEAN, integerFrom, STRING } from '../../check-options';
import { CALL_RULES, checkInputs, discardInput, runJob, Settings, TREE_RULES } from '../../walker';
import { LIBRARY } from '../host';
import { matchTask } from './matches';
import type { Query } from './search';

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
  const query: Query = {
    ...{ patterns, ignoreCase, wholeWord, wholeLine, encoding, skipsBinary },
    ...{ invert, maxCount, before: 0, after: 0, countsLines: true },
  };
  const job = { host: LIBRARY, name: 'grep', data: query, task: matchTask(query) };
  const walk = { settings, inputs: checkInputs(inputs), name };
  return pull<GrepMatch>(
    (emit, leaving) => runJob({ ...walk, signal: leaving }, { ...job, deliver: emit }),
    signal,
    () => walk.inputs.forEach(discardInput),
  );
}
