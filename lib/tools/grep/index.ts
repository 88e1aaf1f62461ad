import { types } from 'node:util';
import type { DetailedGrepMatch, GrepMatch, GrepOptions } from '../../api/grep';
import type { Input } from '../../api/options';
import { type Emit, pull } from '../../async/pull';
import { asBuffer } from '../../bytes/buffers';
import type { Fault } from '../../errors';
import { addFacts, type Facts, runJob } from '../../jobs';
import { BOOLEAN, either, integerFrom, oneOf, OptionError, type Rule, STRING } from '../../options/check';
import type { Timing } from '../../search/timing';
import { untimedWarning } from '../../search/untimed';
import { CALL_RULES, checkInputs, discardInput, type Plan, Settings, TREE_RULES } from '../../walker';
import { LIBRARY } from '../host';
import { type MatchQuery, matchTask } from './matches';
import { Search, spanWarning } from './search';

const TIME: Rule = either(['a valid Date', (value) => types.isDate(value) && !Number.isNaN(value.getTime())], STRING);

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
  before: integerFrom(0),
  after: integerFrom(0),
  details: BOOLEAN,
  records: either(BOOLEAN, ['a RegExp', types.isRegExp]),
  since: TIME,
  until: TIME,
  sort: oneOf(['time']),
  timeZone: STRING,
  timeFormat: STRING,
};

type Patterns = string | RegExp | readonly (string | RegExp)[];

function timingFor(options: GrepOptions): Timing | undefined {
  const { records, since, until, sort, timeZone, timeFormat, before, after } = options;
  if (sort && (before || after))
    throw new OptionError(
      'sort',
      'would part lines from their context; use "records" in place of "before" and "after"',
    );
  const isTimed = Boolean(records) || [since, until, sort].some((option) => option !== undefined);
  if (!isTimed && timeZone === undefined && timeFormat === undefined) return undefined;
  const timing = (require('../../search/timing') as typeof import('../../search/timing')).timingOf(options);
  return isTimed ? timing : undefined;
}

function queryOf(pattern: Patterns, options: GrepOptions): MatchQuery {
  const patterns = [pattern].flat();
  if (!patterns.every((each: unknown) => typeof each === 'string' || types.isRegExp(each))) {
    throw new TypeError('A pattern must be a string, a RegExp or a list of them');
  }
  const { invert = false, maxCount = Infinity, before = 0, after = 0, skipBinary = false, details = false } = options;
  const { ignoreCase, wholeWord, wholeLine, encoding } = options;
  return {
    ...{ patterns, ignoreCase, wholeWord, wholeLine, encoding, skipsBinary: skipBinary, hasDetails: details },
    ...{ invert, maxCount, before, after, countsLines: true, timing: timingFor(options) },
  };
}

/** A thread's Buffers arrive as plain arrays of bytes. */
function withBuffers(matches: GrepMatch[]): GrepMatch[] {
  for (const { info } of matches) if (info?.nameBytes) info.nameBytes = asBuffer(info.nameBytes);
  return matches;
}

function warningsOf({ timing, patterns }: MatchQuery, { untimed }: Facts, isSorted: boolean): Fault[] {
  const hasWindow = timing?.since !== undefined || timing?.until !== undefined;
  const warnings = [timing?.records ? undefined : spanWarning(patterns)];
  if (untimed && (hasWindow || isSorted)) warnings.push(untimedWarning(untimed, hasWindow ? 'left out' : 'put last'));
  return warnings.filter((fault) => fault !== undefined);
}

/** With `details`, every match has `info`, `spans` and `groups`. */
export function grep(
  pattern: Patterns,
  inputs: Input | readonly Input[],
  options: GrepOptions & { details: true },
): AsyncGenerator<DetailedGrepMatch, void, undefined>;
/**
 * The lines or records that match any of the patterns, in walk order or by time. A string is a literal.
 *
 * @example
 * for await (const { path, line, text } of grep('timeout', 'logs.tgz')) console.log(path.join(':'), line, text);
 */
export function grep(
  pattern: Patterns,
  inputs: Input | readonly Input[],
  options?: GrepOptions,
): AsyncGenerator<GrepMatch, void, undefined>;
export function grep(
  pattern: Patterns,
  inputs: Input | readonly Input[],
  options: GrepOptions = {},
): AsyncGenerator<GrepMatch, void, undefined> {
  const settings = new Settings(options, RULES, { recurse: true });
  const query = queryOf(pattern, options);
  const search = new Search(query);
  const isSorted = options.sort !== undefined;
  const facts: Facts = {};
  const host = { ...LIBRARY, onFacts: (more: Facts) => addFacts(facts, more) };
  const finish: Plan['finish'] = () => warningsOf(query, facts, isSorted).map((fault) => ({ fault, path: [] }));
  const plan = { settings, inputs: checkInputs(inputs), name: options.name, finish };
  const produce = async (emit: Emit<GrepMatch>, signal: AbortSignal): Promise<void> => {
    if (isSorted) {
      const { emitSorted } = require('./sorted-matches') as typeof import('./sorted-matches');
      return emitSorted({ ...plan, signal }, { host, query, search }, emit);
    }
    const deliver: Emit<GrepMatch> = query.hasDetails ? (matches) => emit(withBuffers(matches)) : emit;
    await runJob({ ...plan, signal }, { host, name: 'grep', data: query, task: matchTask(query, search), deliver });
  };
  return pull(produce, options.signal, () => plan.inputs.forEach(discardInput));
}
