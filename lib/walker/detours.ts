// Links lead to data that has gone by. A pass notes them all here, and one more pass delivers them.
import type { EntryInfo } from '../api/entry';
import type { MaybePromise } from '../async/maybe-promise';
import { paceEntry } from '../async/pacing';
import { EMPTY } from '../bytes/buffers';
import { ByteSource } from '../bytes/source';
import { replayOf, spool } from '../bytes/spool';
import { asFault, Fault } from '../errors';
import { normalName } from '../names/paths';
import { ArchiveReader, type Member } from '../reader/archive';
import { Content } from '../reader/content';
import type { InputContext } from '../reader/input-context';
import type { Stored } from '../reader/layers';
import { getOrMake } from '../util/lazily';
import type { Level } from './visitor';

export interface Detour {
  /** The archive that holds the data. */
  level: Level;
  /** The index of the entry that holds it, or the name of a directory whose members are all wanted. */
  to: number | string;
  /** The link's own name. */
  name: string;
  /** It takes no data, only its turn. */
  isBare?: boolean;
  /** It stands for the detours inside that member, which come after those to it. */
  isInner?: boolean;
  deliver(holder: EntryInfo, source: ByteSource): MaybePromise<void>;
  /** It cannot be delivered, and that has been said. */
  giveUp?(): void;
}

/** What a pass has to do in one archive. */
class Stops {
  readonly inner = new Map<number, Stops>();
  /** By `Detour.to`. */
  private readonly detours = new Map<number | string, Detour[]>();
  private longestDirectory = -1;
  lastIndex = -1;

  add(detour: Detour, route: readonly number[]): void {
    const index = route.at(0) ?? detour.to;
    this.lastIndex = Math.max(this.lastIndex, typeof index === 'number' ? index : Infinity);
    if (typeof index === 'number' && route.length > 0) {
      getOrMake(this.inner, index, () => new Stops()).add(detour, route.slice(1));
      return;
    }
    if (typeof index === 'string') this.longestDirectory = Math.max(this.longestDirectory, index.length);
    getOrMake(this.detours, index, () => []).push(detour);
  }

  detoursAt({ index, name }: EntryInfo): Detour[] {
    const normal = normalName(name);
    const places: (number | string)[] = [index];
    for (let end = 0; normal !== '' && end >= 0 && end <= this.longestDirectory; end = normal.indexOf('/', end + 1))
      places.push(normal.slice(0, end));
    const all = places.flatMap((place) => this.detours.get(place) ?? []);
    return all.sort((one, other) => Number(one.isInner ?? false) - Number(other.isInner ?? false));
  }
}

export class Detours {
  private pending: Detour[] = [];
  private readonly undelivered = new Set<Detour>();

  constructor(private readonly input: InputContext) {}

  add(detour: Detour): void {
    this.pending.push(detour);
  }

  /**
   * What is delivered may hold links of its own, for a further pass. If all lie inside one member of the input,
   * `reopenMember` spares the passes over the others.
   */
  async deliver(reopenMember?: () => Member): Promise<void> {
    const { input } = this;
    while (this.pending.length > 0 && !input.isOver()) {
      const stops = new Stops();
      for (const detour of this.pending.splice(0).filter(({ level }) => !level.isSkipped)) {
        stops.add(detour, detour.level.route);
        this.undelivered.add(detour);
      }
      if (stops.lastIndex < 0) return;
      const failure = input.file.canBeReopened ? await this.passAgain(stops, reopenMember) : undefined;
      if (failure?.abandonsInput) await input.report(failure, input.file.info.path);
      for (const detour of this.undelivered) await this.giveUp(detour, failure);
      this.undelivered.clear();
    }
  }

  private async giveUp(detour: Detour, failure: Fault | undefined): Promise<void> {
    const { input } = this;
    const isDone = typeof detour.to === 'string' && input.file.canBeReopened && !failure;
    if (isDone || detour.level.isSkipped || input.isOver()) return;
    const why = input.file.canBeReopened
      ? `the input failed when read again: ${failure?.message ?? 'it has changed'}`
      : 'a stream cannot be read again; save it to a file first';
    detour.giveUp?.();
    await input.report(new Fault('LINK_NOT_READ', `its content is stored under another name, and ${why}`), [
      ...detour.level.info.path,
      detour.name,
    ]);
  }

  /** Gives the fault that ended the pass, if any. */
  private async passAgain(stops: Stops, reopenMember: (() => Member) | undefined): Promise<Fault | undefined> {
    const { input } = this;
    if (!reopenMember) await input.reopen();
    try {
      await (reopenMember ? this.stopAt(reopenMember(), stops) : this.revisit(input.file.info, input.source, stops));
      return undefined;
    } catch (error) {
      input.run.throwIfInterrupted();
      if (!(error instanceof Fault)) throw error;
      return error;
    }
  }

  private async revisit(info: EntryInfo, stored: Stored, stops: Stops): Promise<void> {
    const content = new Content(info, stored, this.input, { isGiven: true });
    const reader = await ArchiveReader.open(content, { wantsSymlinks: true, isRepeat: true }).catch(
      (error: unknown) => {
        throw asFault(error);
      },
    );
    try {
      for (let member; reader.count <= stops.lastIndex && !this.input.isOver() && (member = await reader.next());) {
        await this.stopAt(member, stops);
        member.source.close();
        await paceEntry();
      }
    } finally {
      await reader.close();
    }
  }

  private async stopAt({ info, source }: Member, stops: Stops): Promise<void> {
    const { input } = this;
    const detours = stops.detoursAt(info);
    const inner = stops.inner.get(info.index);
    const readers = detours.filter(({ isBare }) => !isBare).length + (inner ? 1 : 0);
    const copy = readers > 1 ? await spool(source, { limits: input.settings.limits, budget: input.budget }) : undefined;
    const open = (): ByteSource => {
      input.budget.charge(copy?.region.size ?? 0);
      return copy ? replayOf(copy) : source;
    };
    try {
      for (const detour of detours) {
        if (input.isOver() || detour.level.isSkipped) continue;
        await detour.deliver(info, detour.isBare ? ByteSource.of(EMPTY) : open());
        // A directory is only over with the pass.
        if (typeof detour.to === 'number') this.undelivered.delete(detour);
      }
      if (inner) await this.revisit(info, open(), inner);
    } finally {
      await copy?.close();
    }
  }
}
