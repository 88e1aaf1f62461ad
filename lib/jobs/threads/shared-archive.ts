import type { EntryInfo } from '../../api/entry';
import { isPending, type MaybePromise } from '../../async/maybe-promise';
import { Fault } from '../../errors';
import type { HelpedOutcome, InputContext, InputFile, MemberOutcome } from '../../walker';
import type { Job } from '../job';
import { MemberClaims } from './claims';
import { delivering, type FileThread, Inbox, passOn } from './inbox';
import type { Counts, Result } from './protocol';

type NextResult = () => MaybePromise<Result | undefined>;

function addCounts(input: InputContext, [entries, handled, archives, bytesRead]: Counts): void {
  input.count('entries', entries);
  input.count('handled', handled);
  input.count('archives', archives);
  input.bytesRead += bytesRead;
}

/**
 * The main thread's side of an archive whose members the threads claim. Its own pass stays in charge of the order, the
 * links and the archive's own problems, and at each member passes on what a thread made of it.
 */
export class SharedArchive {
  private readonly claims = new MemberClaims();
  private readonly helpers: Inbox[] = [];

  /** The members before `nextMember` are the main thread's. */
  constructor(
    private readonly listed: { file: InputFile; work: number; nextMember?: number },
    private readonly job: Job,
    private readonly onClose: () => void,
  ) {
    if (listed.nextMember) this.claims.claim(listed.nextMember - 1);
  }

  /** The thread must have no later file yet, or its results could hold up those that are wanted first. */
  inboxFor(thread: FileThread): Inbox {
    const inbox = new Inbox({ file: this.listed.file, claims: this.claims.memory }, this.listed.work, thread);
    this.helpers.push(inbox);
    return inbox;
  }

  /** As `Visitor.delegate`. */
  take(member: EntryInfo, input: InputContext): MaybePromise<MemberOutcome | undefined> {
    const { claims, helpers } = this;
    claims.enter();
    input.run.throwIfInterrupted();
    const owner = helpers.find(({ first }) => first?.kind === 'member' && first.index <= member.index);
    if (owner) return this.takeFrom(owner, member, input);
    const awaited = helpers.filter(({ isAwaited }) => isAwaited);
    if (awaited.length > 0)
      return Promise.race(awaited.map((inbox) => inbox.wait())).then(() => this.take(member, input));
    return claims.claim(member.index)
      ? undefined
      : this.lose(
          helpers.find(({ ending }) => ending?.loss),
          member,
          input,
        );
  }

  /** The pass in charge is over. */
  close(): void {
    this.onClose();
    this.claims.close();
    for (const inbox of this.helpers) inbox.discard();
  }

  private async takeFrom(inbox: Inbox, member: EntryInfo, input: InputContext): Promise<MemberOutcome | undefined> {
    const start = await inbox.next();
    if (start?.kind !== 'member' || start.index !== member.index || start.name !== member.name)
      return this.lose(undefined, member, input);
    const { path, size } = member;
    input.run.atHand = { whereabouts: () => ({ path, entryBytes: 0, entrySize: size }) };
    const pass = (next: NextResult) => delivering(this.job, () => this.passStretch(next, inbox, member, input));
    const outcome = await pass(() => inbox.next());
    if (!outcome?.hasLater) return outcome;
    const held: Result[] = [];
    for (let result; held.at(-1)?.kind !== 'outcome' && (result = await inbox.next());) held.push(result);
    held.reverse();
    return { ...outcome, later: async () => (await pass(() => held.pop())) ?? {} };
  }

  private async passStretch(
    nextResult: NextResult,
    inbox: Inbox,
    member: EntryInfo,
    input: InputContext,
  ): Promise<HelpedOutcome | undefined> {
    for (;;) {
      const next = nextResult();
      const result = isPending(next) ? await next : next;
      if (!result) return this.lose(inbox, member, input);
      const passing = passOn(result, this.job, input.run, input);
      if (passing) await passing;
      const isLast = result.kind === 'outcome' || (result.kind === 'output' && input.run.isEnding);
      if (!isLast) continue;
      if (result.counts) addCounts(input, result.counts);
      return result.kind === 'outcome' ? result.outcome : {};
    }
  }

  /** A thread had the member, and gave no outcome. Unless one died, the two passes have not read the same file. */
  private async lose(inbox: Inbox | undefined, member: EntryInfo, input: InputContext): Promise<MemberOutcome> {
    const changed = (): Fault => new Fault('IO', 'the archive changed while it was read').abandoningInput();
    await input.report((inbox?.ending?.loss ?? changed)(), member.path);
    return {};
  }
}
