// A split zip is `x.z01`, `x.z02` and so on, and last `x.zip`, whose end record counts them.
import type { Region } from '../../bytes/region';
import { KiB } from '../../options/limits';

const END_MARK = Buffer.from('PK\x05\x06');
const END_LENGTH = 22;

/** Any but the last. */
export const ZIP_PIECE = /\.z\d{2,5}$/i;

/** The name of piece `number`, from 1, or else of the last piece, in the same case as the piece `name`. */
export function zipPieceName(name: string, number?: number): string {
  const suffix = number === undefined ? '.zip' : `.z${String(number).padStart(2, '0')}`;
  return name.replace(/\.[^./\\]*$|$/, (own) => (own.startsWith('.Z') ? suffix.toUpperCase() : suffix));
}

/** How many pieces come before this one, if it is a zip's last. */
export async function countEarlierPieces(last: Region): Promise<number> {
  const tail = await last.read(Math.max(0, last.size - 66 * KiB), 66 * KiB);
  for (let at = tail.length - END_LENGTH; at >= 0 && (at = tail.lastIndexOf(END_MARK, at)) >= 0; at--) {
    if (at + END_LENGTH + tail.readUInt16LE(at + 20) !== tail.length) continue;
    const disk = tail.readUInt16LE(at + 4);
    // The zip64 locator, just before, ends in the number of disks.
    return disk === 0xffff && at >= 4 ? Math.max(0, tail.readUInt32LE(at - 4) - 1) : disk;
  }
  return 0;
}
