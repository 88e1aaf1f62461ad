import { andThen, type MaybePromise } from '../async/maybe-promise';
import { paceEntry } from '../async/pacing';
import { EMPTY } from '../bytes/buffers';
import type { MemberAtHand, Sieve } from '../formats/format';
import { capsWholeInput } from '../options/limits';
import { appended, type ArchiveReader } from '../reader/archive';
import { startsAsContainerLog } from '../text/container-mark';
import { isNameTest, type Named, type NameTest } from './matchers';
import { type Holder, SEEN } from './member-log';
import { nameOf, PlainText } from './plain-text';
import type { Router } from './router';
import type { Steps } from './steps';
import type { CandidateFinder } from './visitor';

const LF = 0x0a;

/** A file at hand, as a matcher sees it. */
class NamedFile implements Named {
  readonly type = 'file';
  readonly name: string;
  readonly path: string[];

  constructor(
    private readonly file: MemberAtHand,
    archive: string[],
  ) {
    this.name = nameOf(file);
    this.path = appended(archive, this.name);
  }

  get mtime(): number | null {
    return this.file.metadata().mtime;
  }
}

/**
 * Passes the members that need no visit: directories that nobody wants, and plain files that the matcher refuses, in
 * which the visitor would find nothing, or that it takes where they lie. Visits cost microseconds each, and most members
 * are such. In doubt, a member does not pass.
 */
export class PlainSieve implements Sieve {
  /** Nothing, if every file is taken as it is stored. */
  private readonly plainText: PlainText | undefined;
  /** A larger file could meet a limit. */
  private readonly largest: number;
  private chunk = EMPTY;
  private places: ReturnType<CandidateFinder>;
  private nextPlace = -1;
  /** After the next line feed, which may be many files on. */
  private nextLine = -1;
  /** Of the member that is shown next. */
  private index = 0;
  /** The files that passed and that the matcher took, and their paths if the visitor wants those. */
  private taken = 0;
  private readonly paths: string[][] | undefined;
  /** The event loop's, if it is due. */
  private turn: Promise<void> | undefined;

  constructor(
    private readonly descent: Steps,
    private readonly router: Router,
    private readonly reader: ArchiveReader,
    private readonly matcher: NameTest | undefined,
  ) {
    const { settings, visitor } = descent;
    if (settings.recurse || settings.decompress || visitor.findCandidates) this.plainText = new PlainText(settings);
    this.largest = Math.min(settings.limits.entryBytes, settings.limits.bufferBytes);
    this.paths = visitor.onSifted && [];
  }

  /** Passes over what it can of the next members, and counts and tells them as their visits would. Says whether more may pass. */
  sift(): MaybePromise<boolean> {
    const { reader, paths } = this;
    const { input, visitor } = this.descent;
    this.index = reader.count;
    this.taken = 0;
    this.turn = undefined;
    input.count('entries', reader.sift(this));
    input.count('handled', this.taken);
    const telling = paths?.length ? visitor.onSifted?.(paths.splice(0)) : undefined;
    return andThen(telling, () => this.turn?.then(() => true) ?? reader.gather());
  }

  passes(member: MemberAtHand): boolean {
    if (this.turn || (member.isDirectory && this.descent.settings.types.has('directory'))) return false;
    const holder = member.isDirectory ? SEEN : this.passFile(member);
    if (!holder) return false;
    const { log, links } = this.router;
    const { headers, nameStart, nameEnd, isLinkable, name } = member;
    if (isLinkable && (name !== undefined || !log.setStored(headers, nameStart, nameEnd, holder)))
      links.set({ name: nameOf(member), type: 'file' }, holder);
    this.index++;
    return true;
  }

  /** Gives what a link to the file needs to know, if the file passes. */
  private passFile(file: MemberAtHand): Holder | undefined {
    const { matcher, paths } = this;
    const { takeAtHand } = this.descent.visitor;
    const size = file.end - file.start;
    if (size > this.largest || this.plainText?.includes(file) === false) return undefined;
    const named = (matcher ?? paths ?? takeAtHand) && new NamedFile(file, this.reader.content.info.path);
    if (named && matcher && !matcher(named.name, named, 0)) {
      // Unless it may be an archive, a visit would not even decode it.
      const { recurse, detectsByName } = this.descent.settings;
      if (!recurse || detectsByName) return undefined;
      return file.isLinkable ? { index: this.index, size, mtime: file.metadata().mtime, wasTaken: false } : SEEN;
    }
    if (!(named && takeAtHand ? takeAtHand(file, named.path, this.router.level) : this.isBarren(file)))
      return undefined;
    if (takeAtHand) this.turn = paceEntry();
    this.taken++;
    if (named) paths?.push(named.path);
    return SEEN;
  }

  private isBarren({ chunk, start, end }: MemberAtHand): boolean {
    if (chunk !== this.chunk) {
      this.chunk = chunk;
      this.places = this.descent.visitor.findCandidates?.(chunk);
      this.nextPlace = this.nextLine = -1;
    }
    if (!this.places) return false;
    if (this.nextPlace < start) this.nextPlace = this.places.next(start);
    if (this.nextLine <= start) this.nextLine = chunk.indexOf(LF, start) + 1 || Infinity;
    return this.nextPlace > end && (start === end || !startsAsContainerLog(chunk, start, end, this.nextLine));
  }
}

/** Nothing, if a callback, a plugin, a limit or the router has to see each member. */
export function sieveFor(descent: Steps, router: Router, reader: ArchiveReader): PlainSieve | undefined {
  const { settings, visitor } = descent;
  const { options, types, limits } = settings;
  const matcher = isNameTest(settings.matcher) ? settings.matcher : undefined;
  const hasUsersMatcher = !matcher && (options.nameMatcher ?? options.fileMatcher) !== undefined;
  const isSeenByOthers = hasUsersMatcher || (options.plugins ?? options.nameEncoding) !== undefined;
  if (!(visitor.findCandidates ?? visitor.takeAtHand) || !types.has('file')) return undefined;
  if (isSeenByOthers || router.needsEveryFile || capsWholeInput(limits)) return undefined;
  return new PlainSieve(descent, router, reader, matcher);
}
