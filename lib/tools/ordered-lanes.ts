import { MiB } from '../limits';
import { ignore, type MaybePromise } from '../maybe-promise';

const MOST_HELD = MiB;

/** One input file's share of the output. */
export interface Lane<T> {
  /** `weight` is about the item's size in bytes. The lane must wait for a promise before it goes on. */
  push(item: T, weight: number): MaybePromise<void>;
  close(): Promise<void>;
}

/** Lets files be read at once while their output comes in the order that their lanes were opened. */
export class OrderedLanes<T> {
  private earlier: Promise<void> | undefined;

  constructor(private readonly deliver: (item: T) => MaybePromise<void>) {}

  open(): Lane<T> {
    const { deliver, earlier } = this;
    const held: T[] = [];
    let heldWeight = 0;
    let hasTurn = earlier === undefined;
    let finish = ignore;
    void earlier?.then(() => (hasTurn = true));
    this.earlier = new Promise((resolve) => (finish = resolve));

    const flush = async (): Promise<void> => {
      await earlier;
      heldWeight = 0;
      for (const item of held.splice(0)) await deliver(item);
    };
    return {
      push(item, weight) {
        if (hasTurn && held.length === 0) return deliver(item);
        held.push(item);
        heldWeight += weight;
        return hasTurn || heldWeight > MOST_HELD ? flush() : undefined;
      },
      async close() {
        try {
          if (held.length > 0) await flush();
        } finally {
          // With nothing to say, a file need not wait for its turn.
          void Promise.resolve(earlier).then(finish);
        }
      },
    };
  }
}
