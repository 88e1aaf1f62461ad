// Reads pieces as one file, on the quiet: no hook hears of it, and no password is asked for.
import type { Identity } from '../../api/identify';
import { type PieceFile, sizeOf } from '../../storage/volumes-region';
import { ArchiveReader } from '../archive';
import { Content } from '../content';
import { InputContext } from '../input-context';
import { Run } from '../run';
import { ARCHIVE_RULES, ReadSettings } from '../settings';

/** `open`: it stops between two members, with no end marker. */
type Soundness = 'whole' | 'open' | 'cut' | 'damaged';

/** What they are, if that is an archive or compressed. */
export function kindOf(run: Run, stem: string, pieces: PieceFile[]): Promise<Identity | undefined> {
  return look(run, stem, pieces, async (content) => {
    const kind = { format: (await content.probe())?.name ?? null, compression: content.layers.names };
    return kind.format !== null || kind.compression.length > 0 ? kind : undefined;
  });
}

/** For pieces that are known to start an archive or compressed data. */
export function soundnessOf(run: Run, stem: string, pieces: PieceFile[]): Promise<Soundness> {
  return look(run, stem, pieces, async (content, codes) => {
    const format = await content.probe();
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
    else return 'cut';
    codes.add(top.failure?.code);
    if (codes.has('TRUNCATED') || codes.has('NO_END_MARKER')) return codes.has('TRUNCATED') ? 'cut' : 'open';
    return codes.has('CORRUPT') || codes.has('TRAILING_DATA') ? 'damaged' : 'whole';
  });
}

async function look<T>(
  outer: Run,
  name: string,
  volumes: PieceFile[],
  judge: (content: Content, codes: Set<string | undefined>) => Promise<T>,
): Promise<T> {
  const codes = new Set<string | undefined>();
  const note = ({ code }: { code: string }): void => void codes.add(code);
  const { plugins, limits, detect, fileSystem } = outer.settings.options;
  const settings = new ReadSettings(
    { plugins, limits, detect, fileSystem, onError: note, onWarning: note },
    ARCHIVE_RULES,
  );
  const run = new Run(settings);
  const forget = outer.onInterrupt((interruption) => run.interrupt(interruption));
  const size = sizeOf(volumes);
  const input = new InputContext(run, {
    info: { name, type: 'file', size, mtime: null, mode: null, uid: null, gid: null, path: [name], index: 0 },
    ...{ rootLength: 0, isGiven: false, canBeReopened: true, piece: { volumes } },
  });
  const content = new Content(input.file.info, input.source, input);
  try {
    return await judge(content, codes);
  } finally {
    forget();
    content.close();
    await input.close();
  }
}
