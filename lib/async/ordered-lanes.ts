import { MiB } from '../options/limits';
import { ignore, type MaybePromise } from './maybe-promise';

const MOST_HELD = MiB;

/** One input file's share of the output. */
export interface Lane<T> {
  /** `weight` is about the item's size in bytes. The lane must wait for a promise before it goes on. */
  push(item: T, weight: number): MaybePromise<void>;
  /** A lane that failed waits for its turn, and is the last whose output comes. */
  close(hasFailed?: boolean): Promise<void>;
}

/** Lets files be read at once while their output comes in the order that their lanes were opened. */
export class OrderedLanes<T> {
  private earlier: Promise<void> | undefined;
  private isOver = false;

  constructor(private readonly deliver: (item: T) => MaybePromise<void>) {}

  open(): Lane<T> {
    const { earlier } = this;
    const deliver = (item: T): MaybePromise<void> => (this.isOver ? undefined : this.deliver(item));
    const held: T[] = [];
    let heldWeight = 0;
    let hasTurn = earlier === undefined;
    let finish = ignore;
    void earlier?.then(() => (hasTurn = true));
    const finished = new Promise<void>((resolve) => (finish = resolve));
    this.earlier = finished;
    // A lane with none before it has its turn at once, so that a file's warnings cannot overtake its output.
    void finished.then(() => {
      if (this.earlier === finished) this.earlier = undefined;
    });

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
      close: async (hasFailed = false) => {
        try {
          if (held.length > 0 || hasFailed) await flush();
          this.isOver ||= hasFailed;
        } finally {
          // With nothing to say, a file need not wait for its turn.
          void Promise.resolve(earlier).then(finish);
        }
      },
    };
  }
}
