import type { EntryInfo } from '../api/entry';
import type { EntryFile } from '../api/entry-file';
import type {
  CallOptions,
  EnteredArchive,
  FileHandler,
  Input,
  NamePattern,
  Progress,
  Summary,
  TarWalkerOptions,
} from '../api/options';
import { ArchiveError, type ArchiveWarning } from '../errors/archive-error';
import { checkOptions, FUNCTION, type Rules } from '../options/check';
import type { InputFile } from '../reader/input-file';
import { checkInput } from '../reader/inputs';
import { CALL_RULES } from '../reader/settings';
import { SELECT_RULES, Settings, type WalkerOptions } from './settings';
import { streamVisitor } from './stream-visitor';
import { Traversal } from './traversal';

/** @internal Symbols, so that no member of a user's subclass can collide with them. */
export const RULES = Symbol('rules');
/** @internal */
export const EXPAND = Symbol('expand');

type Options = WalkerOptions & { fileHandler?: FileHandler<unknown> };

/** A subclass's member of such a name can be nothing but the option. */
const SELECTING = /^(recurse|\w+Matcher)$/;

/**
 * Streams a file through decompression and archive parsing, and calls a matcher and then a handler for each entry.
 *
 * Every file, on disk or in an archive, takes the same four steps in `Descent`:
 * 1. Decompress: its `Content` peels off each layer that its first bytes show.
 * 2. Parse: if what is left is an archive to enter, an `ArchiveReader` gives its members, and each starts at step 1.
 * 3. Matcher: any other file's name goes to `nameMatcher` or `fileMatcher`.
 * 4. Handler: one that is taken goes to `fileHandler`, as a stream that is valid until the handler is done.
 *
 * @example
 * const walker = new TarWalker({ nameMatcher: '*.log', fileHandler: async (file) => console.log(await file.text()) });
 * await walker.handlePath('logs.tgz');
 */
export class TarWalker<R = never, P extends NamePattern = string> {
  /** @internal */
  static readonly [RULES]: Rules = { ...SELECT_RULES, fileHandler: FUNCTION };
  readonly #rules: Rules;
  readonly #given: Settings<Options>;
  /** Members that only share an option's name, such as a list `formats = []` that a handler fills. */
  readonly #ownMembers = new Set<string>();

  fileHandler?(file: EntryFile, filepath: string, archname: string | null, info: EntryInfo, match: unknown): unknown;
  nameMatcher?(filepath: string): unknown;
  fileMatcher?(filepath: string, info: EntryInfo): unknown;
  archiveMatcher?(name: string, info: EntryInfo): unknown;
  recurse?(start: boolean, tarname: string, archive: string, info: EntryInfo): unknown;
  onArchive?(start: boolean, archive: EnteredArchive): unknown;
  onError?(error: ArchiveError): unknown;
  onWarning?(warning: ArchiveWarning): unknown;
  onProgress?(progress: Progress): unknown;

  /** A subclass may have any option as a field or a method. One that is given here wins. */
  constructor(options?: TarWalkerOptions<R, P>);
  /** For `super(…)`, where the matcher's type cannot be inferred. */
  constructor(options: TarWalkerOptions);
  constructor(options: TarWalkerOptions = {}) {
    this.#rules = new.target[RULES];
    this.#given = new Settings(options as Options, this.#rules);
    // A subclass's fields are not set yet, so it is checked when it is first used.
    if (Object.hasOwn(new.target, RULES)) handlerOf(this.#given);
  }

  /** Walks one input. A walker serves many calls, also at once. */
  async handlePath(input: Input, options: CallOptions = {}): Promise<Summary> {
    const settings = this.#settings();
    const fileHandler = handlerOf(settings);
    const traversal = new Traversal({
      ...checkOptions(options, CALL_RULES),
      settings,
      inputs: [checkInput(input)],
      offersPieces: true,
      visitorFor: () => streamVisitor(fileHandler),
    });
    return traversal.walk((file) => this[EXPAND](file, traversal));
  }

  /** @internal An input is one file. */
  protected [EXPAND](input: InputFile, traversal: Traversal): Promise<void> {
    return traversal.takeAsFile(input);
  }

  /** The options, and the members of a subclass that stand in for those not given. */
  #settings(): Settings<Options> {
    const { options } = this.#given;
    const hasMatcher = 'nameMatcher' in options || 'fileMatcher' in options;
    const members = Object.keys(this.#rules).flatMap((name) => {
      if (name in options || (hasMatcher && /^(name|file)Matcher$/.test(name))) return [];
      const member: unknown = Reflect.get(this, name);
      if (member === undefined || member === null || this.#ownMembers.has(name)) return [];
      if (SELECTING.test(name) || couldBeOption(name, member, this.#rules))
        return [[name, typeof member === 'function' ? member.bind(this) : member]];
      this.#ownMembers.add(name);
      return [];
    });
    return members.length === 0
      ? this.#given
      : new Settings({ ...options, ...Object.fromEntries(members) } as Options, this.#rules);
  }
}

function couldBeOption(name: string, value: unknown, rules: Rules): boolean {
  // A subclass may well keep the name of some picture or container in a field of this name.
  if (name === 'image')
    return value === true || (typeof value === 'string' && /^(linux|windows)\/\w+(\/v\d+)?$/.test(value));
  // A function has no insides for the settings to check.
  if (typeof value === 'function') return rules[name][1](value);
  try {
    return !(Array.isArray(value) && value.length === 0) && name in new Settings({ [name]: value }, rules).options;
  } catch {
    return false;
  }
}

function handlerOf({ options }: Settings<Options>): FileHandler<unknown> {
  if (!options.fileHandler) throw new TypeError('The option "fileHandler" is required, or a method of that name');
  return options.fileHandler;
}
