import type { MaybePromise } from '../../async/maybe-promise';
import type { Outlet, Output } from '../../jobs';
import { Engine, type Sink } from '../../search/engine';
import type { Notes } from '../../search/notes';
import type { Visitor } from '../../walker';

declare module '../../jobs/job' {
  interface Facts extends Notes {
    /** Those in archives that were not followed. Any may lead to a folder of selected files. */
    symlinks?: number;
  }
}

/** The search behind both `grep()` and `tarwalker grep`. */
export class Search extends Engine {
  /** Searches one input file, and sends on what `sink` makes of it. `onMiss` stands in for the search of a file that has no match. */
  visitorFor<Piece extends Output>(
    sink: Sink<Piece>,
    outlet: Outlet<Piece>,
    onMiss?: (path: string[]) => void,
  ): Visitor {
    const flush = (): MaybePromise<void> => {
      for (let taken; (taken = sink.take());) {
        const wait = outlet.push(...taken);
        if (wait) return wait.then(flush);
      }
      return undefined;
    };
    const search = this.searcherFor(sink, flush, outlet.note);
    return {
      file: ({ content, parent }) => search(content, parent),
      onSymlink: () => outlet.note({ symlinks: 1 }),
      findCandidates: this.findCandidates,
      onSifted:
        onMiss &&
        ((paths) => {
          for (const path of paths) onMiss(path);
          return flush();
        }),
    };
  }
}
