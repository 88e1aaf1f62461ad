// Names alone cannot tell the pieces of one file from rotated files that are each whole. Their bytes can.
import { isAllZero, looksLikeText } from '../../bytes/buffers';
import { detectCodec, HEAD_LENGTH } from '../../codecs/detect';
import { startsProgram } from '../../formats/marks';
import { BLOCK } from '../../formats/tar/header';
import { DISK } from '../../storage/disk';
import { type Volume, VolumesRegion } from '../../storage/volumes-region';
import { ArchiveReader } from '../archive';
import { Content } from '../content';
import { InputContext } from '../input-context';
import type { InputFile } from '../input-file';
import { Run } from '../run';
import { ARCHIVE_RULES, ReadSettings } from '../settings';

/** Tars, cpios and disc images are padded with more zeros than this. */
const TAIL_LENGTH = 32;
const TAR_RECORD = 20 * BLOCK;

export interface Kind {
  format: string | undefined;
  compression: string[];
}

/** Looks into pieces on the quiet: no hook hears of it, and no password is asked for. */
export class Evidence {
  constructor(private readonly run: Run) {}

  /** Whether the piece starts as an archive or as compressed data does. */
  async hasOwnStart(piece: Volume): Promise<boolean> {
    const { codecs, formats } = this.run.settings;
    const head = await headOf(piece);
    return detectCodec(codecs, head) !== undefined || formats.all.some((format) => format.test(head));
  }

  /** What the pieces are when joined, if that is an archive or compressed. */
  kindOf(stem: string, pieces: Volume[]): Promise<Kind | undefined> {
    return this.look(stem, pieces, async (content) => {
      const format = (await content.probe())?.name;
      const compression = content.layers.names;
      // A zip is found from its end, so the later pieces of one pass for a zip behind some prefix.
      const startsWell = async (): Promise<boolean> =>
        (await this.hasOwnStart(pieces[0])) || startsProgram(await headOf(pieces[0]));
      if (format === 'zip' && !(await startsWell())) return undefined;
      return format !== undefined || compression.length > 0 ? { format, compression } : undefined;
    });
  }

  /** Whether the second piece goes on where the first stops. The first is read through only if nothing cheaper tells. */
  async goesOn(stem: string, { format, compression }: Kind, [first, second]: Volume[]): Promise<boolean> {
    const isEven = Math.abs(first.size - second.size) <= 1;
    if (await this.hasOwnStart(second)) {
      // A plain tar is often cut just before a header or a compressed member. A compressed stream seldom is.
      const mayBeCut = isEven || (compression.length === 0 && first.size > second.size);
      return mayBeCut && this.isCut(stem, first);
    }
    const head = await headOf(second);
    if (format === 'tar' && compression.length === 0 && head.length > 0 && isAllZero(head)) return true;
    const tail = await new VolumesRegion(DISK, [first]).read(Math.max(0, first.size - TAIL_LENGTH), TAIL_LENGTH);
    const isRound = first.size % 1000 === 0 || first.size % 1024 === 0;
    // compress(1) writes no end marker, so reading would not tell.
    const seemsCut = isRound || isEven || compression[0] === 'compress';
    return (seemsCut && !isAllZero(tail) && !looksLikeText(head)) || this.isCut(stem, first);
  }

  private isCut(stem: string, piece: Volume): Promise<boolean> {
    return this.look(stem, [piece], async (content, codes) => {
      const format = (await content.probe()) ?? content.claims.format;
      const { top, names } = content.layers;
      if (format) {
        const reader = new ArchiveReader(content, format, { wantsSymlinks: false });
        try {
          for (let member; (member = await reader.next());) member.source.close();
        } finally {
          await reader.close();
        }
      } else if (names.length > 0) await top.skip(Infinity);
      // It is too short to show what it starts.
      else return piece.size < HEAD_LENGTH;
      return [...codes, top.failure?.code].some((code) => code === 'TRUNCATED' || code === 'NO_END_MARKER');
    });
  }

  private async look<T>(
    name: string,
    volumes: Volume[],
    judge: (content: Content, codes: readonly string[]) => Promise<T>,
  ): Promise<T> {
    const codes: string[] = [];
    const note = ({ code }: { code: string }): void => void codes.push(code);
    const { plugins, limits, detect } = this.run.settings.options;
    const run = new Run(new ReadSettings({ plugins, limits, detect, onError: note, onWarning: note }, ARCHIVE_RULES));
    const forget = this.run.onInterrupt((interruption) => run.interrupt(interruption));
    const size = volumes.reduce((sum, volume) => sum + volume.size, 0);
    const file: InputFile = {
      info: { name, type: 'file', size, mtime: null, mode: null, uid: null, gid: null, path: [name], index: 0 },
      ...{ rootLength: 0, isGiven: false, canBeReopened: true, piece: { volumes } },
    };
    const input = new InputContext(run, file);
    const content = new Content(file.info, input.source, input);
    try {
      return await judge(content, codes);
    } finally {
      forget();
      content.close();
      await input.close();
    }
  }
}

/** Whether a tar was padded to whole records, beyond its two closing blocks, and yet its size is no whole number of them. */
export async function isShortOfRecords(pieces: Volume[]): Promise<boolean> {
  const whole = new VolumesRegion(DISK, pieces);
  const padded = 3 * BLOCK;
  return (
    whole.size > padded && whole.size % TAR_RECORD !== 0 && isAllZero(await whole.read(whole.size - padded, padded))
  );
}

export function headOf(piece: Volume): Promise<Buffer> {
  return new VolumesRegion(DISK, [piece]).read(0, HEAD_LENGTH);
}
