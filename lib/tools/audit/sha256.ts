import { createHash, type Hash, hash } from 'node:crypto';
import { EMPTY } from '../../bytes/buffers';

/** Making a `Hash` costs more than hashing a small file, so a file that comes in one chunk gets none. */
export class Sha256 {
  private whole: Buffer = EMPTY;
  private running: Hash | undefined;
  private result: string | undefined;

  /** `size` is what is expected. More or less may come. */
  constructor(private readonly size: number | null = null) {}

  update(chunk: Buffer): void {
    if (!this.running && this.whole === EMPTY && chunk.length === this.size) this.whole = chunk;
    else (this.running ??= createHash('sha256').update(this.whole)).update(chunk);
  }

  hex(): string {
    return (this.result ??= this.running?.digest('hex') ?? hash('sha256', this.whole));
  }
}
