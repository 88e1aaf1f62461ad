import type { CallOptions, FileHandler, Input, NamePattern, Summary, TarWalkerOptions } from '../api/options';
import { checkOptions, FUNCTION, type Rules } from '../check-options';
import { ArchiveError } from '../errors';
import { checkInput, type InputFile } from '../reader/inputs';
import { CALL_RULES } from '../reader/settings';
import { SELECT_RULES, Settings } from './settings';
import { streamVisitor } from './stream-visitor';
import { Traversal } from './traversal';

/** @internal Symbols, so that no member of a user's subclass can collide with them. */
export const RULES = Symbol('rules');
/** @internal */
export const EXPAND = Symbol('expand');

/** Streams a file through decompression and archive parsing, and calls a matcher and then a handler for each entry. */
export class TarWalker<R = never, P extends NamePattern = string> {
  /** @internal */
  static readonly [RULES]: Rules = { ...SELECT_RULES, fileHandler: FUNCTION };
  readonly #settings: Settings;
  readonly #fileHandler: FileHandler<unknown>;

  constructor(options: TarWalkerOptions<R, P>) {
    this.#settings = new Settings(options, new.target[RULES]);
    if (typeof options.fileHandler !== 'function') throw new TypeError('The option "fileHandler" is required');
    this.#fileHandler = options.fileHandler as FileHandler<unknown>;
  }

  /** Walks one input. A walker serves many calls, also at once. */
  async handlePath(input: Input, options: CallOptions = {}): Promise<Summary> {
    const traversal = new Traversal({
      ...checkOptions(options, CALL_RULES),
      settings: this.#settings,
      inputs: [checkInput(input)],
      visitorFor: () => streamVisitor(this.#fileHandler),
    });
    return traversal.walk((file) => this[EXPAND](file, traversal));
  }

  /** @internal An input is one file. */
  protected [EXPAND](input: InputFile, traversal: Traversal): Promise<void> {
    if (input.info.type === 'directory') throw new ArchiveError('IS_DIRECTORY', 'is a directory', input.info.path);
    return traversal.take(input);
  }
}
