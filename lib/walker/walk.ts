import type { FileHandler } from '../api/handler';
import { type Input, type Match, type NamePattern, SKIP_ARCHIVE } from '../api/options';
import type { WalkItem, WalkOptions } from '../api/walk';
import { pull } from '../async/pull';
import { checkInputs, discardInput } from '../reader/inputs';
import { DISK_FILE_RULES, Settings, WALK_RULES } from './settings';
import { streamVisitor } from './stream-visitor';
import { traverse } from './tree';

/**
 * The walker as an async iterable. `break` releases everything.
 *
 * @example
 * for await (const { file, filepath } of walk('logs.tgz')) console.log(filepath, await file.hash());
 */
export function walk<R = never, P extends NamePattern = string>(
  inputs: Input | readonly Input[],
  options: WalkOptions<R, P> = {},
): AsyncGenerator<WalkItem<Match<R, P>>, void, undefined> {
  const settings = new Settings(options, { ...WALK_RULES, ...DISK_FILE_RULES });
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
        offersPieces: true,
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
