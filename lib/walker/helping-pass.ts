// A helper's side of `shared-members`: a pass of its own over the input, which visits only the members that it claims.
import type { EntryInfo } from '../api/entry';
import { ignore, isPending, type MaybePromise } from '../async/maybe-promise';
import { paceEntry } from '../async/pacing';
import { regionSource } from '../bytes/region-source';
import type { ByteSource } from '../bytes/source';
import { ArchiveReader, type Member } from '../reader/archive';
import { Content } from '../reader/content';
import type { InputContext } from '../reader/input-context';
import { ArchiveChoice } from './choice';
import { Descent } from './descent';
import type { Settings } from './settings';
import { canShareMembers } from './shared-members';
import { UNASKED, Visit } from './visit';
import type { Level, MemberOutcome, Visitor } from './visitor';

/** What is reported outside `attend` concerns the archive itself, and is for the pass in charge to tell. */
export interface MemberHelper {
  /** No member is left to claim. */
  isOver(): boolean;
  /** Whether this member is the helper's, and so nobody else's. */
  claim(info: EntryInfo): MaybePromise<boolean>;
  /** Runs a visit, and says whether to go on. With no outcome, the member is left to the pass in charge. */
  attend(visit: () => Promise<(MemberOutcome & { hasLater?: boolean }) | undefined>): Promise<boolean>;
}

/** Nothing for a member that is cut short or sparse, whose problems are bound up with the archive's. */
function reopenerOf({ seekable, source: { region } }: Member): (() => ByteSource) | undefined {
  return seekable ? () => seekable.open() : region && (() => regionSource(region));
}

async function visitMember(
  descent: Descent,
  reader: ArchiveReader,
  level: Level,
  member: Member,
  helper: MemberHelper,
): Promise<boolean> {
  const { input } = descent;
  const reopen = reader.details.randomAccess ? reopenerOf(member) : undefined;
  if (!reopen) return helper.attend(() => Promise.resolve(undefined));
  const ending = (): MemberOutcome['ends'] =>
    input.summary.stopped ? 'walk' : input.isAbandoned ? 'input' : level.isSkipped ? 'archive' : undefined;
  const goesOn = await helper.attend(async () => {
    const visit = new Visit(member.info, level, undefined);
    await descent.visit(visit, member.source);
    await reader.content.flush();
    const isMatch = visit.match === UNASKED ? undefined : Boolean(visit.match);
    const unused = reader.unused?.length ? reader.unused.splice(0) : undefined;
    return { isMatch, archive: visit.archive, ends: ending(), unused, hasLater: descent.detours !== undefined };
  });
  const { detours } = descent;
  const goesOnLater =
    !detours ||
    (await helper.attend(async () => {
      await detours.deliver(() => ({ info: member.info, source: reopen() }));
      return { ends: ending() };
    }));
  return goesOn && goesOnLater;
}

/** Does nothing for an input that the pass in charge would not share, and ends at damage that it cannot pass. */
export async function helpWith(
  settings: Settings,
  input: InputContext,
  visitor: Visitor,
  helper: MemberHelper,
): Promise<void> {
  const whole = new Visit(input.file.info, undefined, undefined);
  // Only the pass in charge asks `archiveMatcher`.
  whole.isAdmitted = true;
  const content = new Content(whole.info, input.source, input, whole);
  let reader: ArchiveReader | undefined;
  try {
    const format = await new ArchiveChoice(settings, input.run).formatToEnter(content, whole);
    if (!format || !canShareMembers(content, format)) return;
    reader = new ArchiveReader(content, format, { wantsSymlinks: false, isRepeat: true });
    const level = whole.asLevel(undefined);
    while (!helper.isOver() && !input.isOver()) {
      const next = reader.next();
      const member = isPending(next) ? await next : next;
      if (!member) return;
      const claiming = member.info.type === 'file' && helper.claim(member.info);
      const isOurs = isPending(claiming) ? await claiming : claiming;
      if (isOurs && !(await visitMember(new Descent(settings, input, visitor), reader, level, member, helper))) return;
      member.source.close();
      const turn = paceEntry();
      if (turn) await turn;
    }
  } finally {
    content.close();
    await reader?.close().catch(ignore);
  }
}
