import type {
  CallOptions,
  FileHandler,
  Input,
  NamePattern,
  Summary,
  TarDirWalkerOptions,
  TarWalkerOptions,
} from '../api/options';
import { checkOptions, FUNCTION, type Rules } from '../check-options';
import { checkInput } from '../reader/inputs';
import { CALL_RULES, CONCURRENCY_RULES, DIRECTORY_RULES, SELECT_RULES, Settings } from './settings';
import { streamVisitor } from './stream-visitor';
import { traverse } from './traversal';

const FILE_RULES: Rules = { ...SELECT_RULES, fileHandler: FUNCTION };
const TREE_RULES: Rules = { ...FILE_RULES, ...DIRECTORY_RULES, ...CONCURRENCY_RULES };

/** Streams a file through decompression and archive parsing, and calls a matcher and then a handler for each entry. */
export class TarWalker<R = never, P extends NamePattern = string> {
  readonly #settings: Settings;
  readonly #fileHandler: FileHandler<unknown>;

  constructor(options: TarWalkerOptions<R, P>) {
    this.#settings = new Settings(options, this instanceof TarDirWalker ? TREE_RULES : FILE_RULES);
    if (typeof options.fileHandler !== 'function') throw new TypeError('The option "fileHandler" is required');
    this.#fileHandler = options.fileHandler as FileHandler<unknown>;
  }

  /** Walks one input. A walker serves many calls, also at once. */
  async handlePath(input: Input, options: CallOptions = {}): Promise<Summary> {
    checkOptions(options, CALL_RULES);
    return traverse({
      ...options,
      settings: this.#settings,
      inputs: [checkInput(input)],
      visitorFor: () => streamVisitor(this.#fileHandler),
      refusesDirectories: !(this instanceof TarDirWalker),
    });
  }
}

/** A `TarWalker` that also walks directory trees, in sorted order. */
export class TarDirWalker<R = never, P extends NamePattern = string> extends TarWalker<R, P> {
  // eslint-disable-next-line @typescript-eslint/no-useless-constructor -- it widens the options' type
  constructor(options: TarDirWalkerOptions<R, P>) {
    super(options);
  }
}
