import type { Recognisable } from '../api/plugins';

export type { Recognisable } from '../api/plugins';

/** Narrows a list to what a file's first byte allows. Most files are text, for which that leaves next to nothing. */
export class ByFirstByte<T extends Recognisable> {
  private readonly lists = new Array<T[] | undefined>(256);

  constructor(readonly all: readonly T[]) {}

  /** In the order of `all`. */
  candidatesFor(head: Buffer): readonly T[] {
    if (head.length === 0) return this.all;
    return this.lists[head[0]] ?? this.listFor(head[0]);
  }

  private listFor(byte: number): T[] {
    return (this.lists[byte] = this.all.filter(({ firstBytes }) => firstBytes?.includes(byte) ?? true));
  }
}
