import { messageOf } from '../../errors';
import { type Timing, timingOf } from '../../search/timing';
import { Untimed } from '../../search/untimed';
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

/** Listens for matches with no time. What it gives warns of them, once the search is over. */
export function watchUntimed(searching: Searching): () => void {
  const untimed = new Untimed();
  searching.listeners.push((fact) => untimed.hear(fact));
  return () => {
    const warning = untimed.warning(searching.flags.last('since', 'until', 'histogram') ? 'left out' : 'put last');
    if (warning) searching.warn(warning.fault, warning.path);
  };
}
