import type { AuditOptions, AuditRecord, Finding } from '../../api/audit';
import { ENTRY_TYPES } from '../../api/entry';
import type { Input } from '../../api/options';
import { ignore } from '../../async/maybe-promise';
import { pull } from '../../async/pull';
import type { Host } from '../../jobs';
import { either, listOf, type Rules, STRING, without } from '../../options/check';
import { CALL_RULES, checkInputs, discardInput, Settings, TREE_RULES } from '../../walker';
import { LIBRARY } from '../host';
import { Acceptance } from './acceptance';
import { finding } from './findings';
import type { Observation } from './observation';
import { observe } from './observe';

const RULES: Rules = {
  ...without({ ...TREE_RULES, ...CALL_RULES }, 'decompress'),
  ignore: listOf(STRING),
  baseline: either(['a path', STRING[1]], ['an iterable of records', isIterable]),
};

function isIterable(value: unknown): boolean {
  return typeof value === 'object' && value !== null && (Symbol.iterator in value || Symbol.asyncIterator in value);
}

/** The checks that span input files. They see every entry in walk order, on the main thread. */
class WalkChecks {
  private readonly firstPlaces = new Map<string, string>();

  recordsOf(observations: Observation[]): AuditRecord[] {
    for (const { record, hasContent } of observations) if (hasContent) this.checkContent(record);
    return observations.filter(({ isShown }) => isShown).map(({ record }) => record);
  }

  private checkContent({ sha256, path, layer, findings }: AuditRecord): void {
    if (sha256 === null) return;
    const first = this.firstPlaces.get(sha256);
    if (first === undefined)
      this.firstPlaces.set(sha256, (layer ? path.with(layer.depth, `layer ${layer.number}`) : path).join(':'));
    else findings.push(finding('DUPLICATE_CONTENT', `has the same bytes as ${first}`));
  }
}

/** One record for each entry at every depth, in one pass. An archive's record follows its members'. */
export function audit(
  inputs: Input | readonly Input[],
  options: AuditOptions = {},
): AsyncGenerator<AuditRecord, void, undefined> {
  return auditFor(LIBRARY, inputs, options);
}

/** @internal The audit behind both `audit()` and `tarwalker audit`. */
export function auditFor(
  host: Host,
  inputs: Input | readonly Input[],
  options: AuditOptions,
  onAccepted: (finding: Finding) => void = ignore,
): AsyncGenerator<AuditRecord, void, undefined> {
  // A problem is a finding, so the walk goes on.
  const defaults = { recurse: true, types: ENTRY_TYPES, onError: ignore, onWarning: ignore };
  const settings = new Settings(options, RULES, defaults);
  const walk = { settings, inputs: checkInputs(inputs), name: options.name };
  const acceptance = new Acceptance(options, walk.inputs, onAccepted);
  const discard = (): void => walk.inputs.forEach(discardInput);
  return pull<AuditRecord>(
    async (emit, signal) => {
      try {
        await acceptance.readBaseline(signal);
      } catch (error) {
        discard();
        throw error;
      }
      const checks = new WalkChecks();
      try {
        await observe({ ...walk, signal }, { host }, (observations) =>
          emit(acceptance.sift(checks.recordsOf(observations))),
        );
      } finally {
        await emit(acceptance.release());
      }
    },
    options.signal,
    discard,
  );
}
