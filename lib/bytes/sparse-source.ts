import { andThen, type MaybePromise } from '../async/maybe-promise';
import { pace } from '../async/pacing';
import { KiB, limitFault, type Limits, MiB } from '../options/limits';
import type { Budget } from './budget';
import { ByteSource } from './source';
import type { Supplier } from './supplier';

const HOLE_CHUNK = 64 * KiB;
/** A reader that has taken this much of one hole is not going to pass over holes. */
const LONGEST_LOOK_AT_A_HOLE = 2 * MiB;

/** Fills in the holes between the stored parts of a file, for a reader that does not pass over them. */
class SparseSupplier implements Supplier {
  private position = 0;
  /** Of the stored part at hand, or the next one, in `map`. */
  private part = 0;
  private holeProduced = 0;

  constructor(
    private readonly stored: ByteSource,
    private readonly map: readonly number[],
    private readonly size: number,
    private readonly context: { budget: Budget; limits: Limits },
  ) {}

  next(): MaybePromise<Buffer | null> {
    const hole = this.holeAhead();
    if (this.position === this.size) return null;
    return andThen(hole > 0 ? pace() : this.stored.fill(1), () => {
      const chunk = hole > 0 ? this.zeros(hole) : this.data();
      this.context.budget.charge(chunk.length);
      this.position += chunk.length;
      return chunk;
    });
  }

  skipHole(shortest: number): number {
    const hole = this.holeAhead();
    if (hole < shortest) return 0;
    this.position += hole;
    return hole;
  }

  private holeAhead(): number {
    const { map, position } = this;
    while (this.part < map.length && (map[this.part + 1] === 0 || position >= map[this.part] + map[this.part + 1]))
      this.part += 2;
    return Math.max(0, (map.at(this.part) ?? this.size) - position);
  }

  private zeros(hole: number): Buffer {
    const { budget, limits } = this.context;
    budget.charge(0);
    if (this.holeProduced >= LONGEST_LOOK_AT_A_HOLE && !budget.allowsExpansion(this.size - this.position))
      throw limitFault(limits, 'expansion', `this sparse file expands to ${this.size} bytes`);
    this.holeProduced += HOLE_CHUNK;
    return Buffer.alloc(Math.min(HOLE_CHUNK, hole));
  }

  private data(): Buffer {
    const { stored, map, part } = this;
    if (stored.buffered === 0) throw stored.cut('this member');
    this.holeProduced = 0;
    return stored.takeChunk(map[part] + map[part + 1] - this.position);
  }
}

/** `map` is offset, length, offset, length... of the parts that `stored` holds, in order. */
export function expandSparse(...layout: ConstructorParameters<typeof SparseSupplier>): ByteSource {
  return new ByteSource(new SparseSupplier(...layout), layout[2]);
}
