import { Fault } from '../../errors';
import type { PieceFile } from '../../storage/volumes-region';

/** A file's part in a split set. It is plain data, which a thread can be sent. */
export interface Piece {
  /** It stands for all of these, end to end. */
  volumes?: readonly PieceFile[];
  /** What they were called as one file. */
  stem?: string;
  /** The piece that would come after the last one at hand. `isSure`: there are later ones. */
  missing?: { name: string; isSure: boolean; isLastFull: boolean } | undefined;
  /** A piece that may have come before the first one. */
  mayLack?: string | undefined;
  /** The walk reads it with another file. */
  isPassedOver?: boolean;
  /** Why it is taken by itself. */
  whyAlone?: string;
}

/** What a walk says of a piece before it reads it. */
export function warningOf({ whyAlone, mayLack }: Piece): Fault | undefined {
  if (whyAlone !== undefined) return new Fault('NOT_ENTERED', `${whyAlone}; it is taken as it is`);
  if (mayLack !== undefined)
    return new Fault('NOT_ENTERED', `is read as the first piece, but ${mayLack} may be missing`);
  return undefined;
}
