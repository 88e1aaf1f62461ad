import type { EntryHeader } from '../../api/entry';
import { beforeNul, hasBytesAt, isAllZero } from '../../bytes/buffers';
import type { ByteSource } from '../../bytes/source';
import type { NameDecoder } from '../../names/decoder';
import { normalName, withoutTrailingSlash } from '../../names/paths';
import type { Inspector, Subject } from '../inspector';
import { type Claims, disagreement, quoted, strayData } from '../remarks';
import { ExtensionClaims } from './claims';
import { BLOCK, dialectOf, hasUsualChecksum, isBare, sizeOf, typeFlagOf } from './header';

/** POSIX's, and GNU's for a sparse file, a continued one, an incremental dump's folder and a label. */
const KNOWN_FLAGS = '01234567SMDV';
const FOLDER_OR_FILE = 'is a folder to GNU tar, and a file to Python';
/** Names, each behind a letter that says whether it was dumped. */
const FOLDER_LISTING = /^([YNDRTX][^\0]*\0)*(\0|[YNDRTX][^\0]*)?$/;

const LONG_NAME = Buffer.from('././@LongLink\0');
/** The link target and the owners. */
const TEXT_FIELDS = [
  [157, 257],
  [265, 297],
  [297, 329],
];

function hasTextAfterNul(block: Buffer, start: number, end: number): boolean {
  let at = start;
  while (at < end && block[at] !== 0) at++;
  while (at < end && block[at] === 0) at++;
  return at < end;
}

/** In the parts of a header that no field uses. */
function hasStrayBytes(block: Buffer): boolean {
  // rattler-build writes a name over that of a long name's header, and the rest of that stays.
  const nameEnd = block.indexOf(0) + 1;
  const hasLeftover = nameEnd < LONG_NAME.length && hasBytesAt(block, nameEnd, LONG_NAME.subarray(nameEnd));
  if (hasTextAfterNul(block, hasLeftover ? LONG_NAME.length - 1 : 0, 100)) return true;
  if (TEXT_FIELDS.some((field) => hasTextAfterNul(block, field[0], field[1]))) return true;
  const dialect = dialectOf(block);
  if (dialect === 'star' || (dialect === 'gnu' && 'SM'.includes(typeFlagOf(block)))) return false;
  if (block[500] !== 0 || hasTextAfterNul(block, 500, BLOCK)) return true;
  // GNU tar keeps two times at the start of the prefix field, and node-tar at its end.
  if (dialect === 'gnu') return hasTextAfterNul(block, 368, 500);
  const hasTimes = block[476] !== 0 && /^\0[0-7 \0]+$/.test(block.toString('latin1', 475, 500));
  return hasTextAfterNul(block, 345, hasTimes ? 476 : 500);
}

/** Why node-tar would pass over the header, with a warning that npm does not heed, and read its data as headers. */
function flawOf(block: Buffer): string | undefined {
  const flag = typeFlagOf(block);
  if (!hasUsualChecksum(block)) return 'an unusual checksum';
  if (flag === '1' || flag === '2') return block[157] === 0 ? 'no link target' : undefined;
  return block[157] !== 0 && flag !== 'x' && flag !== 'g' ? 'a link target but is no link' : undefined;
}

/** For a bare header: whether it is that of a file or a folder, with one name and one size. */
function isOrdinary(block: Buffer, { nameBytes, type, size }: EntryHeader): boolean {
  const isFile = block[156] === 0x30 && nameBytes?.[nameBytes.length - 1] !== 0x2f;
  const isPlain = isFile || (type === 'directory' && block[156] === 0x35 && size === 0);
  return isPlain && block[0] !== 0 && block[124] >= 0x30;
}

/** Whether the records are those of just one of GNU's three versions. */
function isSparseFile(sparse: Map<string, string>): boolean {
  const has = (key: string): boolean => sparse.has(`GNU.sparse.${key}`);
  const version = `${sparse.get('GNU.sparse.major')}.${sparse.get('GNU.sparse.minor')}`;
  if ([...sparse.keys()].some((key) => !key.startsWith('GNU.'))) return false;
  if (version === '1.0') return has('realsize') && !has('size') && !has('map') && !has('offset');
  return !version.startsWith('1.') && has('size') && !has('realsize') && has('map') !== has('offset');
}

/** A sparse file is stored in a folder of its own, where an extractor that cannot expand it does no harm. */
function isStandInFor(name: string, standIn: string): boolean {
  if (standIn.split('/').includes('..') || standIn.startsWith('/') !== name.startsWith('/')) return false;
  const folder = name.slice(0, name.lastIndexOf('/') + 1);
  const isCut = standIn.length >= 99 && normalName(`${folder}GNUSparseFile.`).startsWith(normalName(standIn));
  return isCut || /(^|\/)GNUSparseFile\.\d+(\/|$)/.test(standIn);
}

/** Tells an inspector which bytes of a tar are no entry's, and which members extractors would not agree on. */
export class TarInspection {
  private readonly extensions = new ExtensionClaims();
  /** Of the extension headers before the coming member. */
  private readonly strayPlaces = new Set<string>();
  private readonly doubts = new Set<string>();

  constructor(
    private readonly inspector: Inspector,
    private readonly decodeName: NameDecoder,
  ) {}

  readonly onPadding = (name: string, padding: Buffer): void => {
    if (!isAllZero(padding)) this.onStrayData('in its padding', name);
  };

  onStrayData(place: string, subject: Subject, room?: number): void {
    this.inspector.onOddity('HIDDEN_DATA', strayData(place, room), subject);
  }

  /** `stored` is its data, with the padding. */
  onExtension(block: Buffer, stored: Buffer): void {
    const flag = typeFlagOf(block);
    const data = stored.subarray(0, sizeOf(block) ?? 0);
    const isName = flag === 'L' || flag === 'K';
    const used = flag === 'A' ? data.length : this.extensions.note(flag, data);
    const isTidy = isBare(block);
    if ((!isTidy && hasStrayBytes(block)) || !isAllZero(stored.subarray(used))) {
      // No member need follow a global header.
      if (flag === 'g') this.onStrayData('in a global pax header', undefined);
      else this.strayPlaces.add(isName ? 'after its long name' : 'in its extended header');
    }
    if (flag === 'A') {
      const name = this.decodeName(beforeNul(block, 0, 100));
      this.inspector.onOddity('AMBIGUOUS', 'is a Solaris ACL to bsdtar, and a file to GNU tar and Python', name);
      this.inspector.onOtherReading({ name, type: 'file' }, name);
    }
    const flaw = block[0] === 0 ? 'no name' : isTidy ? undefined : flawOf(block);
    if (flaw) this.doubts.add(`node-tar ignores its extended header, which has ${flaw}`);
    if (block[124] === 0 && data.length > 0) this.doubts.add('the size of its extended header starts with a NUL');
  }

  /** `header` is what the walk makes of `block` and of the extensions before it. */
  onMember(block: Buffer, header: EntryHeader, subject: Subject): void {
    const isTidy = isBare(block);
    const isUntroubled = this.extensions.isPlain && this.doubts.size === 0 && this.strayPlaces.size === 0;
    if (!(isTidy && isUntroubled && isOrdinary(block, header))) {
      if (!isTidy && hasStrayBytes(block)) this.strayPlaces.add('in its header');
      const flaw = flawOf(block);
      if (flaw) this.doubts.add(`node-tar ignores its header, which has ${flaw}`);
      this.compare(block, header, subject);
      for (const place of this.strayPlaces) this.onStrayData(place, subject);
    }
    this.reset();
  }

  reset(): void {
    this.extensions.reset();
    if (this.strayPlaces.size > 0) this.strayPlaces.clear();
    if (this.doubts.size > 0) this.doubts.clear();
  }

  /** For the data of a member that is not given as a file. A cut in it is met again on the way to the next header. */
  async onUnusedData(flag: string, data: ByteSource, size: number, subject: Subject): Promise<void> {
    await data.fill(BLOCK);
    if (flag === 'D' && FOLDER_LISTING.test(data.peek(BLOCK).toString('latin1'))) return;
    if (flag === 'D') this.inspector.onOddity('AMBIGUOUS', FOLDER_OR_FILE, subject);
    if (await data.skipZeros().catch(() => false)) this.onStrayData('behind its header', subject, size);
  }

  private compare(block: Buffer, header: EntryHeader, subject: Subject): void {
    const { doubts, inspector, extensions } = this;
    const flag = typeFlagOf(block);
    const isLink = flag === '1' || flag === '2';
    const names = this.namesOf(block);
    const targets = isLink ? extensions.of('linkpath', block) : new Map<string, string>();
    const sizes = extensions.of('size', block);
    const size = [...sizes.keys()].find((each) => each !== '0');

    const isOneName =
      names.size === 1 || new Set([...names.keys()].map((name) => normalName(name.replace(/^\//, '\0/')))).size === 1;
    if (!isOneName) doubts.add(this.textsDiffer('name', names));
    if (targets.size > 1) doubts.add(this.textsDiffer('target', targets));
    if (sizes.size > 1) doubts.add(disagreement('size', sizes));
    if (size && '123456V'.includes(flag))
      doubts.add(
        `is no file, but has a size of ${size}: some extractors pass over that much, and others read headers there`,
      );
    const typeDoubt = this.doubtOnType(block, [...names.keys()], size !== undefined);
    if (typeDoubt) doubts.add(typeDoubt);
    if (doubts.size === 0) return;
    for (const doubt of doubts) inspector.onOddity('AMBIGUOUS', doubt, subject);

    const type = flag === '1' ? 'hardlink' : header.type;
    const isGiven = subject === header;
    for (const name of [...names.keys()].map((each) => withoutTrailingSlash(this.decode(each))))
      if (name !== header.name || !isGiven) inspector.onOtherReading({ ...header, name }, subject);
    for (const linkTarget of [...targets.keys()].map((each) => this.decode(each)))
      if (linkTarget !== header.linkTarget) inspector.onOtherReading({ name: header.name, type, linkTarget }, subject);
  }

  private namesOf(block: Buffer): Claims {
    const { sparse, paxHeaders } = this.extensions;
    const names = this.extensions.of('path', block);
    const name = sparse.get('GNU.sparse.name');
    const isSparse = sparse.size > 0 && paxHeaders === 1 && typeFlagOf(block) === '0' && isSparseFile(sparse);
    if (!isSparse && sparse.size > (name === undefined ? 0 : 1))
      this.doubts.add('some extractors take its pax records for those of a sparse file, and others do not');
    if (name === undefined) return names;
    for (const standIn of isSparse ? names.keys() : []) if (isStandInFor(name, standIn)) names.delete(standIn);
    return names.set(name, 'sparse name');
  }

  private doubtOnType(block: Buffer, names: string[], hasSize: boolean): string | undefined {
    const flag = typeFlagOf(block);
    if (names.includes('')) return 'has no name: some extractors pass over it, and others read its data as headers';
    if (!KNOWN_FLAGS.includes(flag)) return `has the type ${quoted(flag)}, which only some extractors write as a file`;
    if (flag === 'V' && (hasSize || !this.extensions.isSilent || names.some((name) => name.includes('/'))))
      return 'is a label to GNU tar, and a file to Python';
    if (flag === 'D' && !hasSize) return FOLDER_OR_FILE;
    if (flag === 'S' && !['gnu', 'star'].includes(dialectOf(block))) return 'is a sparse file to only some extractors';
    if (!'07S'.includes(flag)) return undefined;
    // All take a slash for a folder's mark only in the oldest kind of header, where Python looks for it in the field itself.
    const isOldFolder = block[156] === 0 && beforeNul(block, 0, 100).at(-1) === 0x2f;
    const hasSlash = names.some((name) => name.endsWith('/'));
    return isOldFolder !== hasSlash || (hasSlash && hasSize)
      ? 'has the type of a file and the name of a folder, and extractors make either'
      : undefined;
  }

  private textsDiffer(fact: string, claims: Claims): string {
    return disagreement(
      fact,
      [...claims].map(([text, place]) => [quoted(this.decode(text)), place]),
    );
  }

  private decode(text: string): string {
    return this.decodeName(Buffer.from(text, 'latin1'));
  }
}
