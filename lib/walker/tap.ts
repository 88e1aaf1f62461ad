import { andThen, type MaybePromise } from '../async/maybe-promise';
import { tapped } from '../bytes/taps';
import { Content } from '../reader/content';
import type { InputContext } from '../reader/input-context';
import type { Stored } from '../reader/layers';
import { lazily } from '../util/lazily';
import type { Visit } from './visit';
import type { Tap } from './visitor';

type Walk = (stored: Stored) => MaybePromise<void>;

/** Shows `tap` the stored bytes that `walk` reads, and then the rest of them if it wants that. */
export function withTap(tap: Tap, visit: Visit, stored: Stored, input: InputContext, walk: Walk): MaybePromise<void> {
  if (typeof stored === 'function' || !stored.ended || stored.failure)
    return tapAsRead(tap, visit, stored, input, walk);
  if (stored.buffered > 0) tap.write(stored.glance(Infinity));
  return andThen(walk(stored), () => input.run.guard(tap.end(tap.wantsRest() && !input.isOver())));
}

async function tapAsRead(tap: Tap, visit: Visit, stored: Stored, input: InputContext, walk: Walk): Promise<void> {
  const open = lazily(() => tapped(typeof stored === 'function' ? stored() : stored, (chunk) => tap.write(chunk)));
  await walk(open);
  const source = tap.wantsRest() && !input.isOver() ? open() : undefined;
  await source?.skip(Infinity);
  if (source?.failure) await new Content(visit.info, source, input, visit).tell(source.failure);
  await input.run.guard(tap.end(source !== undefined && !source.failure));
}
