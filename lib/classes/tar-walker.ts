import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { EntryInfo } from '../api/entry';
import type { EntryFile } from '../api/entry-file';
import type {
  CallOptions,
  EnteredArchive,
  Input,
  NamePattern,
  Progress,
  Summary,
  TarWalkerOptions,
} from '../api/options';
import { ArchiveError, type ArchiveWarning } from '../errors/archive-error';
import type { Options } from '../jobs/handler';
import { checkOptions, FUNCTION, OptionError, type Rule, type Rules } from '../options/check';
import { lazily } from '../util/lazily';
import { CALL_RULES, checkInput, SELECT_RULES, Settings, streamVisitor, traverse, TREE_RULES } from '../walker';

/** @internal A symbol, so that no member of a user's subclass can collide with it. */
export const RULES = Symbol('rules');

const handlerJobs = lazily(() => require('../jobs/handler') as typeof import('../jobs/handler'));

const MODULE: Rule = [
  'a path or a file: URL',
  (value) => (typeof value === 'string' ? value !== '' : (value as Partial<URL> | null)?.protocol === 'file:'),
];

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
export class TarWalker<R = never, P extends NamePattern = string, V = unknown, D = unknown> {
  /** @internal */
  static readonly [RULES]: Rules = {
    ...SELECT_RULES,
    fileHandler: FUNCTION,
    handlerModule: MODULE,
    handlerData: ['anything', () => true],
    onResult: FUNCTION,
    concurrency: TREE_RULES.concurrency,
  };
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
  onResult?(value: unknown, info: EntryInfo): unknown;
  onError?(error: ArchiveError): unknown;
  onWarning?(warning: ArchiveWarning): unknown;
  onProgress?(progress: Progress): unknown;

  /** A subclass may have any option as a field or a method. One that is given here wins. */
  constructor(options?: TarWalkerOptions<R, P, V, D>);
  /** For `super(…)`, where the matcher's type cannot be inferred. */
  constructor(options: TarWalkerOptions<unknown, NamePattern, V, D>);
  constructor(options: object = {}) {
    this.#rules = new.target[RULES];
    this.#given = new Settings<Options>(options, this.#rules);
    const { fileHandler, handlerData, concurrency } = this.#given.options;
    if (handlerData !== undefined && fileHandler) throw new OptionError('handlerData', 'is for a handlerModule');
    if (concurrency !== undefined && fileHandler && !this.#walksTrees)
      throw new OptionError('concurrency', 'is for a TarDirWalker, or a handlerModule');
    // A subclass's fields are not set yet, so it is checked when it is first used.
    if (Object.hasOwn(new.target, RULES)) handlerOf(this.#given);
  }

  /** Walks one input. A walker serves many calls, also at once. */
  async handlePath(input: Input, options: CallOptions = {}): Promise<Summary> {
    const settings = this.#settings();
    const handler = handlerOf(settings);
    const plan = {
      ...checkOptions(options, CALL_RULES),
      settings,
      inputs: [checkInput(input)],
      offersPieces: true,
      refusesDirectories: !this.#walksTrees,
    };
    if (typeof handler === 'string') return handlerJobs().runModule(plan, handler, this.#rules);
    if (settings.options.onResult) return handlerJobs().runHandler(plan, handler);
    return traverse({ ...plan, visitorFor: () => streamVisitor(handler) });
  }

  get #walksTrees(): boolean {
    return 'directoryMatcher' in this.#rules;
  }

  /** The options, and the members of a subclass that stand in for those not given. */
  #settings(): Settings<Options> {
    const { options } = this.#given;
    const hasMatcher = 'nameMatcher' in options || 'fileMatcher' in options;
    const hasHandler = 'fileHandler' in options || 'handlerModule' in options;
    const members = Object.keys(this.#rules).flatMap((name) => {
      if (name in options || (hasMatcher && /^(name|file)Matcher$/.test(name))) return [];
      if ((name === 'fileHandler' && hasHandler) || (name === 'handlerModule' && (hasHandler || this.fileHandler)))
        return [];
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

/** A function, or the URL of a module. */
function handlerOf({ options }: Settings<Options>): NonNullable<Options['fileHandler']> | string {
  const { fileHandler, handlerModule } = options;
  if (fileHandler && handlerModule) throw new TypeError('Give "fileHandler" or "handlerModule", not both');
  if (fileHandler) return fileHandler;
  if (!handlerModule)
    throw new TypeError('The option "fileHandler" is required, or a method of that name, or "handlerModule"');
  const name = String(handlerModule);
  return name.startsWith('file:') ? name : pathToFileURL(resolve(name)).href;
}
