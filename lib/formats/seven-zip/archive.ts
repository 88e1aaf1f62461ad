import type { EntryHeader } from '../../api/entry';
import type { MaybePromise } from '../../async/maybe-promise';
import type { Budget } from '../../bytes/budget';
import { decodedSource } from '../../bytes/decoded-source';
import { type Region, SubRegion } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import { ByteSource } from '../../bytes/source';
import { Fault } from '../../errors';
import { limitFault } from '../../options/limits';
import { type ArchiveDetails, type Entry, type FormatContext, linkEntry, passwordFor } from '../format';
import { faultOf } from './complaints';
import { type ArchiveType, type Dialect, DIALECTS } from './dialects';
import { commonArguments, Extraction } from './extraction';
import { dictionaryOf, headerOf, type Listing, type Properties } from './listing';
import { ListingParser } from './listing-parser';
import { unpackComment } from './old-rar-comments';
import { SevenZipProcess, type MountedFile } from './process';
import { hasEncrypted7zHeader, scanOldRar } from './raw-headers';
import type { Corrections } from './unix-headers';

interface Files {
  type: ArchiveType;
  volumes: MountedFile[];
  /** The real name of the volume that would come next, in a format whose volumes are looked for. */
  nextVolume?: string;
  /** Why the input is cut, if that is known. */
  failure: Fault | undefined;
}

function switchesFor(type: ArchiveType): string[] {
  return [`-t${type}`, ...(DIALECTS[type].switches ?? [])];
}

async function list({ type, volumes }: Files, password: string | undefined, budget: Budget): Promise<Listing> {
  const args = ['l', '-slt', ...switchesFor(type), ...commonArguments(volumes, password)];
  const process = new SevenZipProcess(args, volumes);
  const parser = new ListingParser();
  const complaints: string[] = [];
  budget.working.add(process);
  try {
    for (;;) {
      const output = await process.peek();
      if (output.kind === 'exit') {
        if (output.crash !== undefined) complaints.push('ERROR: 7-Zip gave up');
        break;
      }
      if (output.kind === 'data') parser.write(output.bytes);
      else complaints.push(output.text);
      process.drop();
    }
  } finally {
    budget.working.delete(process);
    process.close();
  }
  const listing = parser.end();
  listing.notes.push(...complaints);
  return listing;
}

/** An archive that 7-Zip reads: listed at once, and extracted only if and as far as its data is read. */
export class SevenZipArchive {
  readonly details: ArchiveDetails;
  /** What is wrong with the archive as a whole. It comes after the entries. */
  readonly fault: Fault | undefined;
  private readonly dialect: Dialect;
  private mend: ((header: EntryHeader, item: Properties) => void) | undefined;
  private extraction: Extraction | undefined;
  /** The end block is optional (`rar -en`), so its absence is no error. */
  private lacksEnd = false;
  private index = -1;
  private modes: (number | null)[] = [];
  private corrections: Corrections = [];
  /** Items that 7-Zip crashed on, to be left out of a new pass. */
  private readonly fatal = new Set<Properties>();

  private constructor(
    private readonly files: Files,
    private readonly listing: Listing,
    private readonly headerPassword: string | undefined,
    private readonly context: FormatContext,
  ) {
    const { archive, items, notes } = listing;
    const dialect = (this.dialect = DIALECTS[files.type]);
    this.details = {
      version: dialect.version,
      comment: dialect.hasNoComment ? undefined : archive.Comment,
      volumes: Number(archive.Volumes ?? 1),
      encrypted: headerPassword !== undefined || items.some((item) => item.Encrypted === '+'),
      solid: archive.Solid === '+',
    };
    const errors = notes.some((note) => /^(Open )?ERROR/.test(note)) || !archive.Type ? notes.join('\n') : undefined;
    if (errors?.includes('Missing volume'))
      this.fault = files.nextVolume
        ? new Fault('NOT_FOUND', `the next volume, ${files.nextVolume}, is missing`)
        : new Fault('UNSUPPORTED', `it is one volume of a ${dialect.label} set, and the others are not read with it`);
    else if (errors !== undefined) {
      const complaint = /Wrong password|Unexpected end|Unsupported \w+|Headers Error/i.exec(errors)?.[0];
      this.fault = files.failure ?? faultOf(complaint ?? 'its headers cannot be read', dialect.label);
    }
  }

  static async open(files: Files, context: FormatContext): Promise<SevenZipArchive> {
    const regions = files.volumes.map(({ region }) => region);
    const isLocked = files.type === '7z' && (await hasEncrypted7zHeader(regions[0]));
    let listing = isLocked ? undefined : await list(files, undefined, context.budget);
    let password: string | undefined;
    if (!listing || listing.notes.some((note) => note.includes('Wrong password'))) {
      password = await passwordFor(context);
      listing = await list(files, password, context.budget);
      if (!listing.archive.Type) throw faultOf('Wrong password', DIALECTS[files.type].label);
    }
    const archive = new SevenZipArchive(files, listing, password, context);
    if (files.type === 'rar') await archive.readOldRarHeaders(regions);
    // Headers that 7-Zip could not open are not read a second time.
    if (listing.items.length > 0) archive.corrections = (await archive.dialect.scan?.(regions[0], context)) ?? [];
    archive.mend = archive.dialect.mender?.(listing.items, archive.corrections);
    return archive;
  }

  get paths(): string[] {
    return this.listing.items.map(({ Path: path = '' }) => path);
  }

  async next(): Promise<Entry | null> {
    const { dialect, listing } = this;
    let item;
    do item = listing.items.at(++this.index);
    while (item && dialect.isInvented?.(item, this.index === listing.items.length - 1));
    if (!item) return this.finish();
    const header = headerOf(item, dialect.hasLocalTimes ?? false, this.modes.at(this.index));
    this.mend?.(header, item);
    Object.assign(header, this.corrections.at(this.index));
    if (header.type === 'file')
      return header.size === 0 ? { header } : { header, content: this.contentOf(item, header) };
    // 7z, old RAR and SquashFS keep a link's target as its data.
    return header.type === 'symlink' && !header.linkTarget
      ? linkEntry(header, this.contentOf(item, header), this.context)
      : { header };
  }

  close(): void {
    this.index = Infinity;
    this.extraction?.close();
  }

  private async readOldRarHeaders(regions: Region[]): Promise<void> {
    const { modes, comments, lacksEnd } = await scanOldRar(regions);
    const isAligned = modes.length === this.listing.items.length;
    if (isAligned) this.modes = modes;
    this.lacksEnd = lacksEnd;
    for (const [index, packed] of comments) {
      const comment = await unpackComment(packed, this.context);
      if (index < 0) this.details.comment = comment;
      else if (isAligned) this.listing.items[index].Comment = comment;
    }
  }

  private async finish(): Promise<null> {
    if (this.fault) throw this.fault;
    if (this.lacksEnd)
      this.context.warn('NO_END_MARKER', 'the RAR has no end block, so it may have been cut between two members');
    const [{ region }] = this.files.volumes;
    const end = Number(this.listing.archive['Physical Size'] ?? region.size);
    const rest = new SubRegion(region, end, Infinity);
    if (rest.size > (this.dialect.endSlack ?? 0) && (await regionSource(rest).skipZeros()))
      this.context.warn('TRAILING_DATA', 'other data follows the archive, and was not read');
    return null;
  }

  private needsTooMuchMemory(item: Properties): boolean {
    // Alone in its stream, an item never fills more of the dictionary than its own size.
    const reach = this.details.solid ? Infinity : Number(item.Size);
    return Math.min(dictionaryOf(item), reach) > this.context.limits.decoderBytes;
  }

  private contentOf(item: Properties, header: EntryHeader): ByteSource {
    const { index, context } = this;
    const size = header.type === 'file' ? header.size : null;
    let isTaken = false;
    let stream: ByteSource | undefined;
    const next = (): MaybePromise<Buffer | null> => {
      if (isTaken) return null;
      const isPlain = !stream && index === this.index && !header.encrypted && !this.needsTooMuchMemory(item);
      const whole = isPlain && size !== null ? this.extraction?.takeWhole(index, size) : undefined;
      if (!whole) return (stream ??= decodedSource(this.chunksOf(index, item, header), context.budget)).read();
      isTaken = true;
      context.budget.spend(whole.length);
      return whole;
    };
    return new ByteSource({ next, close: () => stream?.close() }, size);
  }

  private async *chunksOf(index: number, item: Properties, header: EntryHeader): AsyncGenerator<Buffer> {
    const { context, files, listing } = this;
    if (this.needsTooMuchMemory(item))
      throw limitFault(context.limits, 'decoderBytes', `its dictionary is ${dictionaryOf(item)} bytes`);
    const password =
      this.headerPassword ?? (header.encrypted ? await passwordFor(context, header) : this.extraction?.password);
    if (index !== this.index) return;
    // In a solid archive, a new pass would only crash at the same place.
    const crashedAt = this.details.solid ? undefined : this.extraction?.crashedAt;
    if (crashedAt) this.fatal.add(crashedAt);
    if (!this.extraction || this.extraction.password !== password || crashedAt) {
      this.extraction?.close();
      const excluded = listing.items
        .filter((each) => this.needsTooMuchMemory(each) || this.fatal.has(each))
        .map(({ Path: path = '' }) => path);
      this.extraction = new Extraction(switchesFor(files.type), files.volumes, listing.items, password, excluded);
    }
    const complaint = yield* this.extraction.read(index);
    if (complaint === undefined) return;
    if (header.encrypted && this.extraction.crashedAt) throw faultOf('Wrong password', this.dialect.label);
    if (this.fault && index === listing.items.length - 1) throw this.fault;
    throw faultOf(complaint, this.dialect.label, item.Method ?? listing.archive.Method);
  }
}
