import {
  type CallOptions,
  type DirectoryOptions,
  type FileHandler,
  type Input,
  type Match,
  type NamePattern,
  type SelectOptions,
  SKIP_ARCHIVE,
} from '../api/options';
import { pull } from '../async/pull';
import type { EntryInfo } from '../entry';
import { checkInputs, discardInput } from '../reader/inputs';
import type { EntryFile } from './entry-stream';
import { Settings, WALK_RULES } from './settings';
import { streamVisitor } from './stream-visitor';
import { traverse } from './tar-dir-walker';

export interface WalkOptions<R = never, P extends NamePattern = string>
  extends SelectOptions<R, P>, DirectoryOptions, CallOptions {}

export interface WalkItem<M = true> {
  /** Valid until the next iteration. */
  file: EntryFile;
  filepath: string;
  archname: string | null;
  info: EntryInfo;
  match: M;
  /** Leaves the innermost archive after this item. */
  skipArchive: () => void;
}

/** The walker as an async iterable. `break` releases everything. */
export function walk<R = never, P extends NamePattern = string>(
  inputs: Input | readonly Input[],
  options: WalkOptions<R, P> = {},
): AsyncGenerator<WalkItem<Match<R, P>>, void, undefined> {
  const settings = new Settings(options, WALK_RULES);
  const checked = checkInputs(inputs);
  return pull(
    (emit, signal) => {
      const handler: FileHandler<unknown> = async (file, filepath, archname, info, match) => {
        let verdict: typeof SKIP_ARCHIVE | undefined;
        const skipArchive = (): void => void (verdict = SKIP_ARCHIVE);
        await emit([{ file, filepath, archname, info, match: match as Match<R, P>, skipArchive }]);
        return verdict;
      };
      return traverse({
        settings,
        inputs: checked,
        name: options.name,
        signal,
        visitorFor: () => streamVisitor(handler),
      });
    },
    options.signal,
    () => checked.forEach(discardInput),
  );
}
