import { ignore } from '../../async/maybe-promise';
import type { Task } from '../../jobs';

/** Reads everything to its end. The output is a `true` for each file. */
export const testTask: Task<true[]> = (outlet) => ({
  shareOf: () => 'none',
  failsOnDamage: true,
  onImage: ignore,
  async file({ content, info }) {
    const pushing = info.type === 'file' && outlet.push([true], 0);
    if (pushing) await pushing;
    while (await content.borrow()) content.skipHole();
    content.expectArchive();
  },
});
