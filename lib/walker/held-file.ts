import { type CallOptions, STOP, type Summary } from '../api/options';
import { ignore } from '../async/maybe-promise';
import { ArchiveError } from '../errors';
import type { Content } from '../reader/content';
import { pathOf, type PlainInput } from '../reader/inputs';
import type { Settings } from './settings';
import { type Plan, Traversal } from './traversal';
import type { Visitor } from './visitor';

/** One input's content, for the functions that look at a file and do not walk it. */
export interface HeldFile {
  content: Content;
  close(): Promise<void>;
}

/** Offers each input as the one file that it is: an archive is not entered, and a directory is an error. */
export function visitWhole(plan: Plan): Promise<Summary> {
  return new Traversal(plan).walk((input, traversal) => traversal.takeAsFile(input, true));
}

/** Walks to a file, and stays there until it is closed. Rejects if there is no such file. */
export function holdFile(input: PlainInput, settings: Settings, { name, signal }: CallOptions): Promise<HeldFile> {
  return new Promise((resolve, reject) => {
    const file: Visitor['file'] = ({ content }) =>
      new Promise((leave) => {
        const close = (): Promise<void> => {
          // Its reader has told of what it met, and has no use for the rest.
          content.dismiss();
          leave(STOP);
          return walking.catch(ignore).then(ignore);
        };
        resolve({ content, close });
      });
    const walking = visitWhole({ settings, inputs: [input], name, signal, visitorFor: () => ({ file }) });
    const notFound = new ArchiveError('NOT_FOUND', 'there is no such file to read', pathOf(input, name));
    walking.then(() => reject(notFound), reject);
  });
}
