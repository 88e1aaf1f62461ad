import type { FileHandler } from '../api/handler';
import { isPending } from '../async/maybe-promise';
import { EntryStream } from './entry-stream';
import type { Visitor } from './visitor';

/** A handler that waits for an 'end' or a 'finish', with no ear for errors, would wait for ever. */
function untilUnheardError(handling: Promise<unknown>, file: EntryStream): Promise<unknown> {
  return new Promise((resolve, reject) => {
    file.onUnheardError = () => resolve(undefined);
    handling.then(resolve, reject);
  });
}

/** Gives each entry to a user's handler as a stream, which is retired when the handler and its readers are done. */
export function streamVisitor(handler: FileHandler<unknown>): Visitor {
  let current: EntryStream | undefined;
  return {
    async file({ content, filepath, parent, info, match }) {
      const file = (current = new EntryStream(content, parent));
      try {
        const result = handler(file, filepath, parent?.archname ?? null, info, match);
        const verdict: unknown = isPending(result) ? await untilUnheardError(result, file) : result;
        const readers = file.settle();
        if (readers) await readers;
        return verdict;
      } finally {
        file.retire();
      }
    },
    shareOf: () => 'whole',
    // An abort does not wait for the handler.
    done: () => current?.retire(),
  };
}
