// Unified diffs in git's form, which can also say that a file is new, gone, renamed or executable.
import type { StructuredPatchHunk } from 'diff';
import { lazily } from '../../util/lazily';
import type { WalkerOptions } from '../../walker';
import { pathOf, type Row, type Spot } from './compare';
import { contentOf, kindOf } from './item';
import { BINARY, readTexts, type Text } from './texts';

const jsdiff = lazily(() => require('diff') as typeof import('diff'));

interface PatchLimits {
  /** Of one file. */
  fileBytes: number;
  /** Of all the text that is held. */
  totalBytes: number;
  /** For finding the lines that differ, in one file and in all. */
  fileMs: number;
  totalMs: number;
}

/** A row's part of the patch, or why it has none. */
type PatchPiece = { row: Row; bytes: Buffer } | { row: Row; leftOut: string };

function spotsOf({ before, after }: Row): Spot[] {
  return [before, after].filter((spot) => spot !== undefined);
}

function hasText({ change, fields }: Row): boolean {
  return change === 'added' || change === 'removed' || fields.includes('content');
}

function gitMode(spot: Spot | undefined): string {
  return (spot?.item.record?.mode ?? 0) & 0o100 ? '100755' : '100644';
}

function obstacleOf(row: Row): string | undefined {
  const kinds = spotsOf(row).map(({ item }) => kindOf(item));
  if (row.fields.includes('type')) return 'its type changed';
  if (kinds.some((kind) => kind !== 'file')) return 'not a plain file';
  const showsMode = row.fields.includes('mode') && gitMode(row.before) !== gitMode(row.after);
  return row.change === 'changed' && !hasText(row) && !showsMode ? 'only its attributes changed' : undefined;
}

function nameOf(spot: Spot): string {
  const path = pathOf(spot);
  return path.length > 0 ? path.join(':') : (spot.item.record?.path.at(-1)?.replace(/^.*\//s, '') ?? '');
}

function format(row: Row, hunks: StructuredPatchHunk[]): Buffer {
  const { before, after, change, fields } = row;
  const newName = after && nameOf(after);
  // A file is patched under the name that it has, unless it moved.
  const oldName = before && (change === 'moved' || !after ? nameOf(before) : newName);
  const showsMode = !before || !after || (fields.includes('mode') && gitMode(before) !== gitMode(after));
  const text = jsdiff().formatPatch({
    ...{ isGit: true, isCreate: !before, isDelete: !after, isRename: change === 'moved' },
    ...(showsMode && { oldMode: gitMode(before), newMode: gitMode(after) }),
    oldFileName: oldName === undefined ? '/dev/null' : `a/${oldName}`,
    newFileName: newName === undefined ? '/dev/null' : `b/${newName}`,
    ...{ oldHeader: undefined, newHeader: undefined, hunks },
  });
  // Without a tab after it, patch(1) ends a name at its first space.
  const headerLength = text.includes('\n@@ ') ? text.indexOf('\n@@ ') : text.length;
  const header = text.slice(0, headerLength).replace(/^(---|\+\+\+) .* .*$/gm, '$&\t');
  return Buffer.from(header + text.slice(headerLength), 'latin1');
}

/** Reads both sides once more, so their records must lead to files on disk. */
export async function* patchOf(rows: Row[], options: WalkerOptions, limits: PatchLimits): AsyncGenerator<PatchPiece> {
  const reasons = new Map<Row, string>();
  let room = limits.totalBytes;
  for (const row of rows) {
    const sizes = hasText(row) ? spotsOf(row).map(({ item }) => contentOf(item)?.size ?? 0) : [];
    const size = sizes.reduce((sum, each) => sum + each, 0);
    const reason =
      obstacleOf(row) ??
      (Math.max(...sizes) > limits.fileBytes ? 'over the size limit' : undefined) ??
      (size > room ? 'the patch is over its size limit' : undefined);
    if (reason === undefined) room -= size;
    else reasons.set(row, reason);
  }
  const wanted = rows.filter((row) => hasText(row) && !reasons.has(row)).flatMap(spotsOf);
  const records = wanted.flatMap(({ item }) => item.holder?.record ?? []);
  const lookUp = await readTexts(records, options, limits.fileBytes);

  const textOf = (spot: Spot | undefined): Text =>
    spot?.item.holder ? lookUp(spot.item.holder.record, contentOf(spot.item)?.sha256 ?? '') : '';
  let timeLeft = limits.totalMs;
  const hunksOf = (row: Row): StructuredPatchHunk[] | string => {
    if (!hasText(row)) return [];
    const [before, after] = [textOf(row.before), textOf(row.after)];
    if (before === BINARY || after === BINARY) return 'binary';
    if (typeof before !== 'string' || typeof after !== 'string') return 'it could not be read again as it was';
    const start = performance.now();
    const bounds = { context: 3, timeout: Math.min(limits.fileMs, timeLeft) };
    const patch = timeLeft > 0 ? jsdiff().structuredPatch('', '', before, after, '', '', bounds) : undefined;
    timeLeft -= performance.now() - start;
    return patch?.hunks ?? 'over the time limit';
  };
  for (const row of rows) {
    const hunks = reasons.get(row) ?? hunksOf(row);
    yield typeof hunks === 'string' ? { row, leftOut: hunks } : { row, bytes: format(row, hunks) };
  }
}
