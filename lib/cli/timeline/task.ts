import type { Task } from '../../jobs';
import { KiB } from '../../options/limits';
import { wideEncodingOf } from '../../text/encodings';
import { collectTask } from '../../tools/grep/collect';
import type { Query } from '../../search/engine';
import type { Content } from '../../walker';

declare module '../../jobs/job' {
  interface Facts {
    /** The locations of the files that were left out. */
    binary?: string[];
  }
}

/** Less than -I looks at, since a crash leaves NULs further on in a log. */
const BINARY_PROBE = 4 * KiB;

export interface Gathering {
  query: Query;
  takesBinary: boolean;
}

/** Damage is left for the search to meet and report. */
async function isBinary(content: Content): Promise<boolean> {
  const source = await content.layers.peel();
  await source.fill(BINARY_PROBE);
  const head = source.peek(BINARY_PROBE);
  return head.includes(0) && wideEncodingOf(head) === undefined;
}

/** Collects the records of text files, and notes the other files. */
export function timelineTask({ query, takesBinary }: Gathering): Task<Buffer> {
  const collect = collectTask(query);
  if (takesBinary) return collect;
  return (outlet) => {
    const visitor = collect(outlet);
    return {
      onSymlink: visitor.onSymlink,
      file: async (offer) =>
        (await isBinary(offer.content).catch(() => false))
          ? outlet.note({ binary: [offer.info.path.join(':')] })
          : visitor.file(offer),
    };
  };
}
