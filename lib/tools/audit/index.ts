import type { AuditOptions, AuditRecord, Finding } from '../../api/audit';
import { ENTRY_TYPES } from '../../api/entry';
import type { Input } from '../../api/options';
import { ignore, type MaybePromise } from '../../async/maybe-promise';
import { pull } from '../../async/pull';
import type { Host } from '../../jobs';
import { withLayerName } from '../../names/layers';
import { either, listOf, type Rules, STRING, without } from '../../options/check';
import { CALL_RULES, checkInputs, discardInput, Settings, TREE_RULES } from '../../walker';
import { LIBRARY } from '../host';
import { Acceptance } from './acceptance';
import { finding } from './findings';
import { observe } from './observe';

const RULES: Rules = {
  ...without({ ...TREE_RULES, ...CALL_RULES }, 'decompress'),
  ignore: listOf(STRING),
  baseline: either(['a path', STRING[1]], ['an iterable of records', isIterable]),
};

function isIterable(value: unknown): boolean {
  return typeof value === 'object' && value !== null && (Symbol.iterator in value || Symbol.asyncIterator in value);
}

/** The one check that spans input files. It sees every entry in walk order, on the main thread. */
function checkContent(record: AuditRecord, firstPlaces: Map<string, string>): void {
  const { sha256, findings } = record;
  if (sha256 === null) return;
  const first = firstPlaces.get(sha256);
  if (first !== undefined) findings.push(finding('DUPLICATE_CONTENT', `has the same bytes as ${first}`));
  else firstPlaces.set(sha256, withLayerName(record).join(':'));
}

/** One record for each entry at every depth, in one pass. An archive's record follows its members'. */
export function audit(
  inputs: Input | readonly Input[],
  options: AuditOptions = {},
): AsyncGenerator<AuditRecord, void, undefined> {
  const { run, discard } = auditFor(LIBRARY, inputs, options);
  return pull(run, options.signal, discard);
}

/** One that has not started. */
interface Audit {
  run: (emit: (records: AuditRecord[]) => MaybePromise<void>, signal: AbortSignal) => Promise<void>;
  /** In place of `run`: releases the inputs. */
  discard: () => void;
}

/** @internal The audit behind both `audit()` and `tarwalker audit`. */
export function auditFor(
  host: Host,
  inputs: Input | readonly Input[],
  options: AuditOptions,
  onAccepted: (finding: Finding) => void = ignore,
): Audit {
  // A problem is a finding, so the walk goes on.
  const defaults = { recurse: true, types: ENTRY_TYPES, onError: ignore, onWarning: ignore };
  const settings = new Settings(options, RULES, defaults);
  const walk = { settings, inputs: checkInputs(inputs), name: options.name };
  const { ignore: rules = [], baseline } = options;
  const acceptance = new Acceptance(rules, walk, onAccepted);
  const discard = (): void => walk.inputs.forEach(discardInput);
  const run: Audit['run'] = async (emit, signal) => {
    await acceptance.prepare(baseline, signal).catch((error: unknown) => {
      discard();
      throw error;
    });
    const firstPlaces = new Map<string, string>();
    try {
      await observe({ ...walk, signal }, { host }, (observations) => {
        for (const { record, hasContent } of observations) if (hasContent) checkContent(record, firstPlaces);
        return emit(acceptance.sift(observations.filter(({ isShown }) => isShown).map(({ record }) => record)));
      });
    } finally {
      await emit(acceptance.release());
    }
  };
  return { run, discard };
}
