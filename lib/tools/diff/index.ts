import type { Difference, DiffOptions } from '../../api/diff';
import { ENTRY_TYPES } from '../../api/entry';
import type { Input } from '../../api/options';
import { type Emit, pull } from '../../async/pull';
import { ArchiveError } from '../../errors';
import type { Host } from '../../jobs';
import { listOf, oneOf, OptionError, without } from '../../options/check';
import { CALL_RULES, checkInput, discardInput, Run, Settings, TREE_RULES } from '../../walker';
import { LIBRARY } from '../host';
import { compare, type Row, topFoldersOf } from './compare';
import { DEFAULT_FIELDS, FIELDS } from './fields';
import { recordOf } from './item';
import { Omissions } from './omissions';
import { type Side, SideReader } from './side';

const RULES = without({ ...TREE_RULES, ...CALL_RULES, fields: listOf(oneOf(FIELDS)) }, 'decompress', 'offerArchives');

/** @internal */
export function differenceOf({ path, change, fields, before, after }: Row): Difference {
  return {
    path,
    change,
    fields,
    before: before ? recordOf(before.item) : null,
    after: after ? recordOf(after.item) : null,
  };
}

/** `lack` is the change that stands for an entry that this side does not have. */
function cutError({ unended }: Side, rows: Row[], lack: Row['change']): ArchiveError | undefined {
  if (!unended || !rows.some(({ change }) => change === lack)) return undefined;
  const reason = 'has no end marker, so the entries that only the other side has may have been cut off';
  return new ArchiveError('TRUNCATED', reason, unended);
}

/** What was added, removed, changed or moved between `a` and `b`, at every depth, sorted by path. */
export function diff(a: Input, b: Input, options: DiffOptions = {}): AsyncGenerator<Difference, void, undefined> {
  return diffFor(LIBRARY, [a, b], options, differenceOf);
}

/** @internal The comparison behind both `diff()` and `tarwalker diff`. */
export function diffFor<T>(
  host: Host,
  sides: readonly [Input, Input],
  given: DiffOptions,
  present: (row: Row) => T,
  onTopFolders?: (before: string, after: string) => void,
): AsyncGenerator<T, void, undefined> {
  const settings = new Settings<DiffOptions>(given, RULES, { recurse: true, types: ENTRY_TYPES });
  const { fields = DEFAULT_FIELDS, name, signal: outerSignal, ...options } = settings.options;
  if (fields.length === 0) throw new OptionError('fields', `must name one or more of ${FIELDS.join(', ')}`);
  const inputs = sides.map(checkInput);
  if (inputs[0] === inputs[1] && Symbol.asyncIterator in Object(inputs[0]))
    throw new TypeError('One stream cannot be both sides');
  const discard = (): void => inputs.forEach(discardInput);
  const produce = async (emit: Emit<T>, signal: AbortSignal): Promise<void> => {
    const reading = { host, options, name, signal };
    const before = await new SideReader(inputs[0], reading).read();
    const after = await new SideReader(inputs[1], reading).read();
    if (!before || !after) return;
    const compared = FIELDS.filter((field) => fields.includes(field));
    const omissions = new Omissions();
    const rows = compare(before, after, compared, settings.suffixes, omissions);
    const tops = topFoldersOf(before, after);
    if (tops && tops[0].name !== tops[1].name) onTopFolders?.(tops[0].name, tops[1].name);
    for (const fault of omissions.faults()) await new Run(settings).report(fault, []);
    const error = cutError(before, rows, 'added') ?? cutError(after, rows, 'removed');
    if (!error) await emit(rows.map(present));
    else if (options.onError) await options.onError(error);
    else throw error;
  };
  return pull<T>((emit, signal) => produce(emit, signal).finally(discard), outerSignal, discard);
}
