import type { NamePattern, Summary, TarDirWalkerOptions } from '../api/options';
import type { InputFile } from '../reader/inputs';
import { DirectoryWalk } from './directory';
import { TREE_RULES } from './settings';
import { EXPAND, RULES, TarWalker } from './tar-walker';
import { type Plan, Traversal } from './traversal';

/** A `TarWalker` that also walks directory trees, in sorted order. */
export class TarDirWalker<R = never, P extends NamePattern = string> extends TarWalker<R, P> {
  /** @internal */
  static override readonly [RULES] = { ...TarWalker[RULES], ...TREE_RULES };

  // eslint-disable-next-line @typescript-eslint/no-useless-constructor -- it widens the options' type
  constructor(options: TarDirWalkerOptions<R, P>) {
    super(options);
  }

  /** @internal */
  protected override [EXPAND](input: InputFile, traversal: Traversal): Promise<void> {
    return expandTree(input, traversal);
  }
}

function expandTree(input: InputFile, traversal: Traversal): Promise<void> {
  if (input.info.type !== 'directory') return traversal.take(input);
  return new DirectoryWalk(traversal.run, traversal.settings.options, input, (file) => traversal.take(file)).walk();
}

/** @internal A `TarDirWalker` for the tools, which have a visitor in place of a handler. */
export function traverse(plan: Plan): Promise<Summary> {
  return new Traversal(plan).walk(expandTree);
}
