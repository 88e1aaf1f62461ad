import type { Summary } from '../api/options';
import { images } from '../reader/archive';
import type { InputContext } from '../reader/input-context';
import { warningOf } from '../reader/split';
import { Descent } from './descent';
import { following } from './router';
import type { Settings } from './settings';
import { Visit } from './visit';
import type { Visitor } from './visitor';

/** The descent, then what it deferred, then the locations that were not found. */
async function descend(descent: Descent): Promise<void> {
  const { input } = descent;
  const { info, places, refusesDirectories, isGiven, staysWhole } = input.file;
  const { asked, requests = [] } = places ? following().askedOfInput(places, !refusesDirectories) : {};
  const visit = new Visit(info, undefined, asked);
  await descent.visit(visit, input.source);
  await descent.detours?.deliver();
  await descent.imageParts?.conclude();
  const isEntered = isGiven && (places !== undefined || !staysWhole) && visit.archive !== 'refused';
  if (input.settings.options.image && isEntered && !input.isJudgedAsImage && !input.isOver())
    await input.report(images().noImage(), info.path);
  for (const request of requests)
    if (!request.isAnswered && !input.isOver()) await input.report(request.fault(), request.place.path);
}

/** Walks one input file and closes it. Gives its counts, unless the walk ended before it did. */
export async function readInput(
  settings: Settings,
  input: InputContext,
  visitor: Visitor,
): Promise<Summary | undefined> {
  input.witness = visitor.witness;
  let hasFailed = true;
  try {
    const { piece, info } = input.file;
    const warning = piece && warningOf(piece);
    if (warning) await input.report(warning, info.path);
    if (!piece?.isPassedOver) await descend(new Descent(settings, input, visitor));
    hasFailed = false;
  } finally {
    await input.close();
    await visitor.done?.(hasFailed);
  }
  return input.isCutShort ? undefined : input.summary;
}
