// Unified diffs in git's form, which can also say that a file is new, gone, renamed or executable.
import type { StructuredPatchHunk } from 'diff';
import type { DiffField } from '../../api/diff';
import { bytesOfEscapedName } from '../../names/decoder';
import { lazily } from '../../util/lazily';
import type { PlainInput, WalkerOptions } from '../../walker';
import { placesIn } from './again';
import { pathOf, type Row, type Spot } from './compare';
import { contentOf, kindOf } from './item';
import { stepsOf } from './patch-steps';
import { BINARY, readTexts, type Text } from './texts';

const jsdiff = lazily(() => require('diff') as typeof import('diff'));

/** Without the hash of no bytes, patch(1) takes the removal of an empty file for a mistake. */
const EMPTY_FILE_IS_GONE = 'index e69de29..0000000';
/** The fields that a patch can hold, or that applying it sets anyway. */
const HELD_FIELDS: readonly DiffField[] = ['content', 'mode', 'mtime'];

interface PatchLimits {
  /** Of one file. */
  fileBytes: number;
  /** Of all the text that is held. */
  totalBytes: number;
  /** For finding the lines that differ, in one file and in all. */
  fileMs: number;
  totalMs: number;
}

/** A row's part of the patch, or why it lacks some or all. `isLate`: it needs a place that an earlier part frees. */
type PatchPiece = { row: Row; bytes: Buffer; isLate: boolean } | { row: Row; leftOut: string };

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

/** As git quotes a name, and also for a space, at which patch(1) would end it. */
function quoted(name: string): string {
  if (!/[^!-~]|["\\]/.test(name)) return name;
  const escape = (byte: string): string =>
    `\\${/["\\]/.test(byte) ? byte : byte.charCodeAt(0).toString(8).padStart(3, '0')}`;
  return `"${(bytesOfEscapedName(name) ?? Buffer.from(name)).toString('latin1').replace(/[^ -~]|["\\]/g, escape)}"`;
}

function format(row: Row, hunks: StructuredPatchHunk[]): Buffer {
  const { before, after, change, fields } = row;
  const newName = spotsOf(row).map(nameOf).pop() ?? '';
  // A file is patched under the name that it has, unless it moved.
  const oldName = before && change === 'moved' ? nameOf(before) : newName;
  const [a, b] = [quoted(`a/${oldName}`), quoted(`b/${newName}`)];
  const lines = [`diff --git ${a} ${b}`];
  if (!before) lines.push(`new file mode ${gitMode(after)}`);
  else if (!after) lines.push(`deleted file mode ${gitMode(before)}`);
  else if (fields.includes('mode') && gitMode(before) !== gitMode(after))
    lines.push(`old mode ${gitMode(before)}`, `new mode ${gitMode(after)}`);
  if (change === 'moved') lines.push(`rename from ${quoted(oldName)}`, `rename to ${quoted(newName)}`);
  if (hunks.length > 0) {
    const nameless = { oldFileName: undefined, newFileName: undefined, oldHeader: undefined, newHeader: undefined };
    const text = jsdiff().formatPatch({ ...nameless, hunks }, jsdiff().OMIT_HEADERS);
    lines.push(`--- ${before ? a : '/dev/null'}`, `+++ ${after ? b : '/dev/null'}`, text.slice(0, -1));
  } else if (!after) lines.push(EMPTY_FILE_IS_GONE);
  return Buffer.from(`${lines.join('\n')}\n`, 'latin1');
}

/** Reads both sides once more. */
export async function* patchOf(
  all: Row[],
  sides: readonly PlainInput[],
  options: WalkerOptions,
  limits: PatchLimits,
): AsyncGenerator<PatchPiece> {
  const steps = stepsOf(all);
  const rows = steps.map(({ row }) => row);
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
  const wanted = rows.filter((row) => hasText(row) && !reasons.has(row));
  const places = (['before', 'after'] as const).flatMap((side, at) =>
    placesIn(
      sides[at],
      wanted.flatMap((row) => row[side]?.item.holder?.record ?? []),
    ),
  );
  const lookUp = await readTexts(places, options, limits.fileBytes);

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
  const stillTaken = new Set<Row | undefined>();
  for (const { row, frees, needs } of steps) {
    const hunks = reasons.get(row) ?? (needs && stillTaken.has(needs) ? 'what is in its place stays' : hunksOf(row));
    if (typeof hunks === 'string') {
      stillTaken.add(frees);
      yield { row, leftOut: hunks };
      continue;
    }
    yield { row, bytes: format(row, hunks), isLate: needs !== undefined };
    if (row.fields.some((field) => !HELD_FIELDS.includes(field))) yield { row, leftOut: 'its other attributes' };
  }
}
