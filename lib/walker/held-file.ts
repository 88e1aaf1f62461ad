import type { CallOptions } from '../api/options';
import { asFault, Fault } from '../errors';
import { Content } from '../reader/content';
import { InputContext } from '../reader/input-context';
import { discardInput, givenFile, type PlainInput } from '../reader/inputs';
import { Run } from '../reader/run';
import type { Settings } from './settings';

/** One input's content, for the functions that look at a file and do not walk it. */
export interface HeldFile {
  content: Content;
  close(): Promise<void>;
}

/** Throws an ArchiveError if the input is missing, or is a directory. */
export function holdFile(input: PlainInput, settings: Settings, { name, signal }: CallOptions): HeldFile {
  let file;
  try {
    file = givenFile(input, name);
    if (file.info.type === 'directory') throw new Fault('IS_DIRECTORY', 'is a directory');
  } catch (error) {
    throw asFault(error).at([input as string]);
  }
  const context = new InputContext(new Run(settings, signal), file);
  const content = new Content(file.info, context.source, context);
  const close = async (): Promise<void> => {
    content.close();
    context.run.release();
    await context.close();
    discardInput(input);
  };
  return { content, close };
}
