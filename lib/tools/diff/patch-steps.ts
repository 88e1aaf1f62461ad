// Where a file and a folder change places, a patch must remove the one before it makes the other.
import type { Row, Spot } from './compare';
import { type Item, kindOf } from './item';

export interface PatchStep {
  row: Row;
  /** The row of the place that it takes something out of, and of the one that it puts something in. */
  frees: Row | undefined;
  needs: Row | undefined;
}

function isFolder({ item }: Spot): boolean {
  return kindOf(item) === 'directory';
}

/** A patch makes and removes a folder only through the files in it. */
function isPatchable({ item }: Spot): boolean {
  return kindOf(item) === 'file' || (kindOf(item) === 'directory' && Boolean(item.children?.size));
}

/** The rows as a patch has them. Those that need a place come last. */
export function stepsOf(rows: Row[]): PatchStep[] {
  const swaps = new Map<Item, Row>();
  for (const row of rows) {
    const { before, after } = row;
    if (before?.above && after && isFolder(before) !== isFolder(after))
      swaps.set(before.item, row).set(after.item, row);
  }
  const swapAround = (spot: Spot | undefined): Row | undefined => {
    for (let at = spot; at && swaps.size > 0; at = at.above) if (swaps.has(at.item)) return swaps.get(at.item);
    return undefined;
  };
  const steps = rows.flatMap((row): PatchStep[] => {
    const { path, before, after } = row;
    const [frees, needs] = [swapAround(before), swapAround(after)];
    if (!before || !after || !frees || !needs) return [{ row, frees, needs }];
    if (!isPatchable(before) || !isPatchable(after)) return [{ row, frees, needs: undefined }];
    const removal: PatchStep = { row: { path, change: 'removed', fields: [], before }, frees, needs: undefined };
    const addition: PatchStep = { row: { path, change: 'added', fields: [], after }, frees: undefined, needs };
    return [...(isFolder(before) ? [] : [removal]), ...(isFolder(after) ? [] : [addition])];
  });
  return [...steps.filter(({ needs }) => !needs), ...steps.filter(({ needs }) => needs)];
}
