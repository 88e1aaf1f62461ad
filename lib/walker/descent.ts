import type { EntryInfo } from '../api/entry';
import { isPending, type MaybePromise } from '../async/maybe-promise';
import { pace, paceEntry } from '../async/pacing';
import { ByteSource } from '../bytes/source';
import { replayOf, spool } from '../bytes/spool';
import { tapped } from '../bytes/taps';
import { HEAD_LENGTH } from '../codecs/detect';
import { asFault } from '../errors';
import type { Format } from '../formats/format';
import { startsScript } from '../formats/marks';
import { ArchiveReader } from '../reader/archive';
import { Content } from '../reader/content';
import { carriers } from '../reader/detect';
import type { InputContext } from '../reader/input-context';
import type { Stored } from '../reader/layers';
import type { Claim, Wanted } from '../reader/location';
import { lazily } from '../util/lazily';
import { formatToEnter } from './choice';
import type { Detours } from './detours';
import { between } from './hooks';
import type { ArchiveLinks } from './links';
import { Offering } from './offering';
import { sieveFor } from './plain-sieve';
import type { Settings } from './settings';
import type { Level, Tap, Visitor } from './visitor';

const links = lazily(() => require('./links') as typeof import('./links'));
const newFormats = lazily(() => require('./new-formats') as typeof import('./new-formats'));

/** Where an entry is: in an archive or not, and whether a location asks for it. */
interface Where {
  parent?: Level | undefined;
  claim?: Claim | undefined;
}

/** Takes one input file apart, down through every archive in it. A file on disk and a member take the same path. */
export class Descent {
  readonly offering: Offering;
  /** These two are made once something has been passed over, as only then can a link lack its data. */
  private detours: Detours | undefined;
  private links: WeakMap<Level, ArchiveLinks> | undefined;

  constructor(
    readonly settings: Settings,
    readonly input: InputContext,
    private readonly visitor: Visitor,
  ) {
    this.offering = new Offering(settings, input, visitor, (info, level, isTaken) => {
      (isTaken ? this.links?.get(level) : this.linksOf(level))?.log.note(info.name, info, isTaken);
    });
  }

  async walk(): Promise<void> {
    const { input } = this;
    const { info, places, refusesDirectories } = input.file;
    const { claim, requests = [] } = places ? links().claimOfInput(places, !refusesDirectories) : {};
    await this.visit(info, input.source, { claim });
    await this.detours?.deliver();
    for (const request of requests)
      if (!request.isAnswered && !input.isOver()) await input.report(request.fault(), request.place.path);
  }

  /** A hard link whose data was passed over is put off; any other member is visited. */
  visitMember(info: EntryInfo, source: ByteSource, parent: Level, claim: Claim | undefined): MaybePromise<void> {
    const { types } = this.settings;
    const known = info.type === 'hardlink' ? this.links?.get(parent) : undefined;
    const holder = known?.follow(info);
    const keepsLinks = types.has('hardlink');
    if (!known || holder?.wasTaken !== false || !types.has('file') || (keepsLinks && !this.visitor.wantsLinkedContent))
      return this.visit(info, source, { parent, claim });
    if (claim && !keepsLinks) {
      known.visitLater(info, holder, claim);
      return;
    }
    return known.standIn(info, holder, keepsLinks);
  }

  private visit(info: EntryInfo, stored: Stored, where: Where): MaybePromise<void> {
    if (where.claim?.role === 'passed') return this.passThrough(info, stored, where);
    const tap = this.visitor.tap?.(info, where.parent);
    return tap ? this.visitTapped(tap, info, stored, where) : this.enterOrOffer(info, stored, where);
  }

  private async visitTapped(tap: Tap, info: EntryInfo, stored: Stored, where: Where): Promise<void> {
    const { input } = this;
    const open = lazily(() => tapped(typeof stored === 'function' ? stored() : stored, (chunk) => tap.write(chunk)));
    await this.enterOrOffer(info, open, where);
    const source = tap.wantsRest() && !input.isOver() ? open() : undefined;
    await source?.skip(Infinity);
    if (source?.failure) await input.report(source.failure, info.path);
    await input.run.guard(tap.end(source !== undefined && !source.failure));
  }

  private enterOrOffer(info: EntryInfo, stored: Stored, where: Where): MaybePromise<void> {
    const { input, settings } = this;
    const { parent, claim } = where;
    // What a location asks for is treated as a file on disk.
    const isNested = parent !== undefined && !claim;
    const content = new Content(info, stored, input, claim?.role === 'given' ? GIVEN : undefined);
    const mayBeEntered = info.type === 'file' && (isNested ? settings.recurse : !input.file.staysWhole);
    const offer = (): MaybePromise<void> => {
      if (!isNested) input.count('entries');
      return this.offering.offer(content, parent);
    };
    input.run.atHand = content;
    if (isNested) input.count('entries');
    let work: MaybePromise<void> = undefined;
    try {
      const choice = mayBeEntered ? formatToEnter(content, settings) : undefined;
      work = choice ? choice.then((format) => this.visitChosen(content, format, where, offer)) : offer();
    } finally {
      if (!isPending(work)) content.close();
    }
    return isPending(work) ? work.finally(() => content.close()) : work;
  }

  /** If nothing comes of an archive under this name, a hard link to it may still be selected. */
  private async visitChosen(
    content: Content,
    format: Format | undefined,
    where: Where,
    offer: () => MaybePromise<void>,
  ): Promise<void> {
    const { summary } = this.input;
    const { handled } = summary;
    await (format ? this.offerAndEnter(content, format, where, offer) : offer());
    const known = content.format ?? content.claims.format;
    if (where.parent && summary.handled === handled && known && this.settings.mayEnter(known))
      this.linksOf(where.parent).noteUnused(content.info, format !== undefined);
  }

  /** Under `offerArchives`, an archive that the matcher takes is copied, so that it can be read twice. */
  private async offerAndEnter(
    archive: Content,
    format: Format,
    where: Where,
    offer: () => MaybePromise<void>,
  ): Promise<void> {
    const { input, settings } = this;
    const { info, layers, origin, limits } = archive;
    if (input.isOver() || (await format.isReadWithAnother?.(layers.top.peek(HEAD_LENGTH), origin, settings.files)))
      return;
    if (format.isNew) return this.visitNew(archive, format, where, offer);
    if (format.name === 'zip' && startsScript(layers.top.peek(HEAD_LENGTH))) await this.offerScript(archive, where);
    const isOffered = settings.types.has('file') && (settings.options.offerArchives ?? false);
    const match = isOffered && (await this.offering.match(info, where.parent));
    if (isOffered && where.parent) this.linksOf(where.parent).log.note(info.name, info, Boolean(match));
    if (!match) return this.enter(archive, this.readerOf(archive, format, where), where);

    const compression = layers.names;
    if (!settings.decompress) archive.keepAsStored();
    const copy = await spool(layers.top, { limits, budget: input.budget }).catch((error: unknown) =>
      archive.report(asFault(error)),
    );
    await archive.flush();
    if (!copy) return;
    const again = new Content(info, replayOf(copy), input, origin);
    try {
      await this.offering.deliver(info, replayOf(copy), where.parent, match, true);
      if (settings.decompress) again.keepAsStored();
      await (await again.layers.peel()).fill(HEAD_LENGTH);
      if (!input.isOver() && !where.parent?.isSkipped)
        await this.enter(archive, this.readerOf(again, format, where), where, compression);
    } finally {
      again.close();
      await copy.close();
    }
  }

  /** A handler does not get a launcher that is entered by its name, but a search must not pass over its script. */
  private async offerScript(archive: Content, { parent }: Where): Promise<void> {
    const share = this.visitor.shareOf?.(archive) ?? 'stub';
    if (share !== 'stub' || this.settings.options.offerArchives !== undefined) return;
    const script = await carriers().scriptBeforeZip(archive.layers.top);
    if (!script) return;
    const content = new Content(archive.info, ByteSource.of(script), this.input);
    content.keepAsStored();
    content.format = archive.format;
    try {
      await this.offering.offer(content, parent);
    } finally {
      content.close();
    }
  }

  private async visitNew(
    archive: Content,
    format: Format,
    where: Where,
    offer: () => MaybePromise<void>,
  ): Promise<void> {
    const { offerArchives } = this.settings.options;
    const { info } = archive;
    let share = this.visitor.shareOf?.(archive) ?? 'stub';
    if (offerArchives !== undefined) share = offerArchives ? 'whole' : 'none';
    if (share === 'unentered' && (await this.offering.match(info, where.parent))) return offer();
    const compression = archive.layers.names;
    if (!this.settings.decompress) archive.keepAsStored();
    await newFormats().visitNewFormat(archive, {
      share,
      offer,
      isSkipped: () => this.input.isOver() || where.parent?.isSkipped === true,
      readerOf: (copy) => this.readerOf(copy, format, where),
      enter: (reader) => this.enter(archive, reader, where, compression),
    });
  }

  private readerOf(bytes: Content, format: Format, { claim }: Where): ArchiveReader {
    const wantsSymlinks = claim?.inside !== undefined || this.settings.types.has('symlink');
    return new ArchiveReader(bytes, format, { wantsSymlinks });
  }

  /** `reader` reads the archive itself, or a copy of it. */
  private async enter(
    archive: Content,
    reader: ArchiveReader,
    where: Where,
    compression = archive.layers.names,
  ): Promise<void> {
    const { info } = archive;
    const { content: bytes, format } = reader;
    const { run } = this.input;
    const { recurse, onArchive } = this.settings.options;
    const { parent, claim } = where;
    const level = levelOf(info, parent, parent && !claim ? parent.depth + 1 : 0);
    const entered = { info, format: format.name, compression, depth: level.depth };
    const announceNested = (start: boolean): unknown =>
      parent && level.depth > 0 && typeof recurse === 'function' && recurse(start, info.name, parent.archname, info);
    this.input.count('archives');
    await between(
      run,
      (start) => onArchive?.(start, entered),
      () =>
        between(run, announceNested, async () => {
          await run.guard(this.visitor.enter?.(archive, level));
          if (bytes !== archive) {
            bytes.watchExtents(archive.extentWatcher);
            await archive.flush();
          }
          await this.walkMembers(reader, level, claim?.inside);
        }),
    );
    await pace();
  }

  /** Enters an archive only to reach a location in it. No matcher or hook hears of it. */
  private async passThrough(info: EntryInfo, stored: Stored, { parent, claim }: Where): Promise<void> {
    const content = new Content(info, stored, this.input, GIVEN);
    try {
      const format = (await content.probe()) ?? content.claims.format;
      const { failure } = content.layers.top;
      if (!format) {
        if (failure) await this.input.report(failure, info.path);
        return;
      }
      const level = levelOf(info, parent, -1);
      await this.input.run.guard(this.visitor.enter?.(content, level));
      await this.walkMembers(this.readerOf(content, format, { claim }), level, claim?.inside);
    } finally {
      content.close();
    }
  }

  private async walkMembers(reader: ArchiveReader, level: Level, wanted: Wanted | undefined): Promise<void> {
    const sieve = wanted ? undefined : sieveFor(this.settings, this.visitor.prospect);
    try {
      while (!this.input.isOver() && !level.isSkipped) {
        const sifted = sieve ? reader.sift(sieve) : 0;
        if (sifted > 0) for (const what of ['entries', 'handled'] as const) this.input.count(what, sifted);
        const next = reader.next();
        const member = isPending(next) ? await next : next;
        if (!member) break;
        try {
          const { info, source } = member;
          const visiting = wanted
            ? this.linksOf(level).visitIfWanted(info, source, wanted)
            : this.visitMember(info, source, level, undefined);
          if (visiting) await visiting;
        } finally {
          member.source.close();
        }
        const turn = paceEntry();
        if (turn) await turn;
      }
      await reader.content.flush();
      if (wanted) this.linksOf(level).followOpen(wanted);
    } finally {
      await reader.close();
    }
  }

  private linksOf(level: Level): ArchiveLinks {
    let known = (this.links ??= new WeakMap()).get(level);
    if (known) return known;
    const { ArchiveLinks, Detours } = links();
    this.links.set(level, (known = new ArchiveLinks(this, (this.detours ??= new Detours(this.input)), level)));
    return known;
  }
}

const GIVEN = { isGiven: true };

function levelOf(info: EntryInfo, parent: Level | undefined, depth: number): Level {
  const route = parent ? [...parent.route, info.index] : [];
  return { info, archname: info.path.join(':'), parent, depth, route, isSkipped: false };
}
