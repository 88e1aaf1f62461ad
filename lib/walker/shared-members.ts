// The members of a zip or a plain tar can be read in any order, so others may visit them while one pass stays in charge.
import { andThen, type MaybePromise } from '../async/maybe-promise';
import type { Format } from '../formats/format';
import { capsWholeInput } from '../options/limits';
import type { ArchiveReader, Member } from '../reader/archive';
import type { Content } from '../reader/content';
import { Detours } from './detours';
import type { Steps } from './steps';
import type { Visit } from './visit';
import type { Level, MemberOutcome } from './visitor';

export function canShareMembers({ info, input, layers, limits }: Content, { name, isAlsoFile }: Format): boolean {
  const isPlainWalk = !input.file.places && !input.seeksImages && !capsWholeInput(limits);
  return (
    isPlainWalk && info.path.length === 1 && (name === 'zip' || name === 'tar') && !isAlsoFile && !layers.isCompressed
  );
}

function obey({ input }: Steps, level: Level, { ends }: MemberOutcome): void {
  if (ends === 'archive') level.isSkipped = true;
  else if (ends === 'input') input.isAbandoned = true;
  else if (ends === 'walk') input.stop();
}

/** For the pass in charge: visits a member, unless the visitor has had that done. */
export function visitShared(descent: Steps, visit: Visit, member: Member, reader: ArchiveReader): MaybePromise<void> {
  const { info, parent: level } = visit;
  const asking = info.type === 'file' ? descent.visitor.delegate?.(info, descent.input) : undefined;
  return andThen(asking, (outcome) => {
    if (!outcome || !level) return descent.visit(visit, member.source);
    const { isMatch, archive, unused = [], later } = outcome;
    if (isMatch !== undefined) visit.match = isMatch;
    visit.archive = archive;
    reader.unused?.push(...unused);
    obey(descent, level, outcome);
    if (!later) return undefined;
    const deliver = async (): Promise<void> => obey(descent, level, await later());
    // The links are in a deeper archive, which a skip of this one does not concern.
    const detour = {
      level: { ...level, isSkipped: false },
      to: info.index,
      name: info.name,
      isBare: true,
      isInner: true,
      deliver,
    };
    (descent.detours ??= new Detours(descent.input)).add(detour);
    return undefined;
  });
}
