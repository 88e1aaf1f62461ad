import { join } from '../bytes/buffers';
import { MiB } from '../options/limits';

const MOST_IN_PIECES = 8 * MiB;

/**
 * A line that crosses chunks. Joining its pieces at the end would need twice its size, so a long one moves to a buffer
 * of the most that it can be, whose pages take no memory until they are written.
 */
export class HeldLine {
  length = 0;
  private pieces: Buffer[] = [];
  private room: Buffer | undefined;

  /** Only a first piece may pass `most`. */
  constructor(private readonly most: number) {}

  add(bytes: Buffer): void {
    const isNowLong = this.length <= MOST_IN_PIECES && this.length + bytes.length > MOST_IN_PIECES;
    if (isNowLong && this.length > 0) this.move();
    if (this.room) this.room.set(bytes, this.length);
    else this.pieces.push(bytes);
    this.length += bytes.length;
  }

  whole(): Buffer {
    return this.room?.subarray(0, this.length) ?? join(this.pieces);
  }

  private move(): void {
    try {
      this.room = Buffer.allocUnsafeSlow(this.most);
    } catch {
      // Address space is limited, so the line stays in pieces.
      return;
    }
    let at = 0;
    for (const piece of this.pieces.splice(0)) at += piece.copy(this.room, at);
  }
}
