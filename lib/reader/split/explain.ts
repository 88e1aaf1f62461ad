import type { Fault } from '../../errors';
import { isNamedAsFirstPiece } from '../../formats/volumes/counters';
import type { InputFile } from '../input-file';

/** What the pieces of a set may have to do with a fault. */
export function hintFor({ code }: Fault, path: readonly string[], { piece, diskPath }: InputFile): string | undefined {
  if (piece?.whyAlone !== undefined) return path.length === 1 ? `it ${piece.whyAlone}` : undefined;
  if (code === 'UNSUPPORTED') return undefined;
  const { missing } = piece ?? {};
  if (missing?.isSure) return `the next piece, ${missing.name}, is missing`;
  const inner = path.findLast((name, depth) => (depth > 0 || diskPath === undefined) && isNamedAsFirstPiece(name));
  if (inner !== undefined) return `if ${inner} starts a split set, put its pieces on disk: only there are they joined`;
  // After a short piece, a cut member is more likely damaged in itself.
  if (missing && (missing.isLastFull || path.length === 1)) return `a further piece, ${missing.name}, may be missing`;
  return undefined;
}
