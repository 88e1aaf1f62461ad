import { messageOf } from '../../errors';
import { type Timing, timingOf } from '../../search/timing';
import { untimedWarning } from '../../search/untimed';
import { type ParsedFlags, UsageError } from '../flags';
import type { Searching } from '.';

function recordStartOf(flags: ParsedFlags): RegExp | undefined {
  const source = flags.value('records');
  try {
    return source ? new RegExp(source) : undefined;
  } catch (error) {
    throw new UsageError(`--records takes a JavaScript regular expression: ${messageOf(error)}`);
  }
}

export function timingFor(flags: ParsedFlags, records = flags.has('records')): Timing {
  return timingOf({
    records: recordStartOf(flags) ?? records,
    since: flags.value('since'),
    until: flags.value('until'),
    timeZone: flags.value('tz'),
    timeFormat: flags.value('time-format'),
  });
}

/** Once the search is over. */
export function warnOfUntimed(searching: Searching): void {
  const { facts, flags } = searching;
  const fate = flags.has('since', 'until', 'histogram') ? 'left out' : 'put last';
  if (facts.untimed) searching.warn(untimedWarning(facts.untimed, fate));
}
