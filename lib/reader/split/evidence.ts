// Names alone cannot tell the pieces of one file from numbered files that are each whole. Their bytes can.
import type { Identity } from '../../api/identify';
import { isAllZero, looksLikeText } from '../../bytes/buffers';
import { detectCodec, HEAD_LENGTH } from '../../codecs/detect';
import { archiveEnding, startsCpio, startsProgram } from '../../formats/marks';
import { BLOCK, isHeader } from '../../formats/tar/header';
import { NAMED_PIECE } from '../../formats/volumes/counters';
import { endsAsTar, endsPackedData, isDense, TAR_RECORD } from '../../formats/volumes/endings';
import { KiB, MiB } from '../../options/limits';
import { type PieceFile, sizeOf, VolumesRegion } from '../../storage/volumes-region';
import type { Run } from '../run';
import { kindOf, soundnessOf } from './trial';

/** `split -n` leaves a byte over here and there. */
export const isEven = (a: PieceFile, b: PieceFile): boolean => Math.abs(a.size - b.size) <= 1;

const isRound = ({ size }: PieceFile): boolean => size % 1000 === 0 || size % KiB === 0;

/** Gives so many pieces from the start of what may be a set, or as many as there are. */
export type Take = (count: number) => Promise<PieceFile[]>;

export class Evidence {
  private readonly heads = new WeakMap<PieceFile, Buffer>();

  constructor(private readonly run: Run) {}

  async headOf(piece: PieceFile): Promise<Buffer> {
    const head = this.heads.get(piece) ?? (await this.regionOf([piece]).read(0, HEAD_LENGTH));
    this.heads.set(piece, head);
    return head;
  }

  regionOf(pieces: PieceFile[]): VolumesRegion {
    return new VolumesRegion(this.run.settings.files, pieces, { call: this.run });
  }

  async isCompressed(piece: PieceFile | undefined): Promise<boolean> {
    const { codecs } = this.run.settings;
    return piece !== undefined && detectCodec(codecs, await this.headOf(piece)) !== undefined;
  }

  /** Whether an archive or compressed data starts here. */
  async starts(stem: string, take: Take): Promise<boolean> {
    const [first] = await take(1);
    const head = await this.headOf(first);
    const isProgram = startsProgram(head);
    if (this.hasMark(head)) return true;
    const second = isProgram || !looksLikeText(head) ? (await take(2)).at(1) : undefined;
    if (!second || (isProgram ? !isRound(first) && !isEven(first, second) : second.size > first.size + 1)) return false;
    return (await this.kindOf(stem, await take(isProgram ? Infinity : 16))) !== undefined;
  }

  async kindOf(stem: string, pieces: PieceFile[]): Promise<Identity | undefined> {
    const [kind, head] = [await kindOf(this.run, stem, pieces), await this.headOf(pieces[0])];
    // A zip is found from its end, so the later pieces of one pass for a zip behind some prefix.
    return kind?.format !== 'zip' || this.hasMark(head) || startsProgram(head) ? kind : undefined;
  }

  /**
   * Whether `next` goes on where the pieces `before` it stop. They are read through only if nothing cheaper tells.
   * `whole` gives what would then be joined: all the series, or up to a piece of odd size. Across a gap there is none.
   */
  async goesOn(
    stem: string,
    before: PieceFile[],
    next: PieceFile,
    whole?: (isAll: boolean) => Promise<PieceFile[]>,
  ): Promise<boolean> {
    const [first, last] = [before[0], before[before.length - 1]];
    const [start, head] = [await this.headOf(first), await this.headOf(next)];
    const codec = detectCodec(this.run.settings.codecs, start)?.name;
    const isText = head.length > 0 && looksLikeText(head);
    const startsAnew = this.hasMark(head) || (!this.hasMark(start) && (await this.kindOf(stem, [next])) !== undefined);
    if (startsAnew) {
      // A plain tar is often cut just before a header or a compressed member. A compressed stream seldom is.
      const isNamedWhole = this.run.settings.suffixes.claimsOf(next.name).format !== undefined;
      const mayBeCut = isEven(first, next)
        ? !codec || isRound(first)
        : !codec && !isNamedWhole && next.size < first.size;
      if (!mayBeCut && before.length === 1) return false;
    } else if (before.length > 1 && isEven(first, last)) return true;
    else if (isHeader(start) && next.size < TAR_RECORD && isAllZero(head)) return true;
    const tail = await this.tailOf(before, 2 * BLOCK);
    if (startsAnew && endsAsTar(tail)) return false;
    // Reading tells little of an archive whose index comes first, and nothing of compress(1), which has no end mark.
    const seemsCut = (isRound(last) || isEven(last, next)) && (!codec || last.size > MiB);
    const mayEnd = isAllZero(tail.subarray(-32)) || archiveEnding(tail, 0);
    if (!startsAnew && !isText && !mayEnd && (seemsCut || codec === 'compress')) return true;
    const alone = await soundnessOf(this.run, stem, before);
    if (alone === 'whole' || alone === 'damaged') return false;
    // What could be a file of its own has to mend the cut.
    if (!startsAnew && (!isText || isEven(last, next))) return true;
    if (!whole) return false;
    // A cut member would swallow a whole tar, and end unnoticed in its padding.
    if (alone === 'cut' && isHeader(head) && (await soundnessOf(this.run, stem, [next])) === 'whole') return false;
    const joined = await soundnessOf(this.run, stem, await whole(!startsAnew));
    return joined === 'whole' || (alone === 'open' && joined !== 'damaged' && isEven(last, next));
  }

  /** For `count` pieces that start as nothing known: whether they are the rest of an archive. */
  async areRest(counted: string, count: number, take: Take, takeLast: Take): Promise<boolean> {
    const [first] = await take(1);
    const { path, size } = first;
    const isNamed = NAMED_PIECE.test(counted);
    const head = await this.headOf(first);
    const isText = looksLikeText(head);
    if ((count === 1 && isAllZero(head)) || startsProgram(head)) return false;
    if (isNamed && path.endsWith(counted)) return !isText || /\.(?:tar|zip|7z)\W*(?:part\W*)?[a0]\w*$/.test(counted);
    // Text under a counter of one place is too common to look further.
    if (isText && !/(?:\d[\da-f]|a[b-z])$/.test(counted)) return false;
    if (count > 2 && !isEven(first, (await take(2)).at(-1) ?? first)) return false;
    const last = await takeLast(Math.min(2, count));
    const final = last.at(-1);
    if (!final || final.size > size + count + 1) return false;
    // Nothing is rotated by letters, and a piece's signature is small.
    const isTelling = /a[b-z]$/.test(counted) || (isNamed && size > KiB);
    if (isTelling && !isText && count > (isDense(head) ? 1 : 2)) return true;
    const [tail, total] = [await this.tailOf(last, 2 * BLOCK), size * (count - 1) + final.size];
    if (!endsAsTar(tail) && !endsPackedData(tail, total, isDense(head))) return false;
    if (this.hasMark(await this.headOf(final))) return false;
    if (!endsAsTar(tail) || (await this.tailOf(last, 64 * KiB)).includes('\0ustar')) return true;
    // One more piece makes a tar's records whole. Logs that are set aside at their full size each end in zeros.
    const fillsRecords = (total + size + count) % TAR_RECORD <= 2 * count;
    return isText && fillsRecords && !endsAsTar(await this.tailOf([first], 2 * BLOCK));
  }

  /** A plain tar or cpio that is cut before a header looks like the start of one, and numbers may start anywhere. */
  async mayStartLate(counted: string, pieces: PieceFile[]): Promise<boolean> {
    const head = await this.headOf(pieces[0]);
    if (!(isHeader(head) || startsCpio(head)) || (pieces.length === 1 && !NAMED_PIECE.test(counted))) return false;
    if (/a[b-z]$/.test(counted)) return true;
    if (sizeOf(pieces) % TAR_RECORD === 0) return false;
    // A tar that is padded beyond its two closing blocks was padded to whole records.
    const isPadded = isHeader(head) && isAllZero(await this.tailOf(pieces, 3 * BLOCK));
    return isPadded || (pieces.length > 1 && /\D01$/.test(counted));
  }

  private tailOf(pieces: PieceFile[], length: number): Promise<Buffer> {
    return this.regionOf(pieces).read(Math.max(0, sizeOf(pieces) - length), length);
  }

  private hasMark(head: Buffer): boolean {
    const { codecs, formats } = this.run.settings;
    return detectCodec(codecs, head) !== undefined || formats.all.some((format) => format.test(head));
  }
}
