import type { MaybePromise } from './maybe-promise';

/** For where an async generator, which costs several promises an item, is too slow. */
export abstract class SteppedIterator<Item> implements AsyncIterableIterator<Item> {
  /** As `next`, but with no promise where the item is at hand. */
  abstract step(): MaybePromise<IteratorResult<Item, undefined>>;

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<Item, undefined>> {
    try {
      return Promise.resolve(this.step());
    } catch (error) {
      return Promise.reject(error as Error);
    }
  }
}
