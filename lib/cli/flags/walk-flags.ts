import { readFileSync } from 'node:fs';
import { type ArchiveError, type ArchiveWarning, describeAt, onDisk } from '../../errors';
import type { Host } from '../../jobs';
import { decodeUtf8Name } from '../../names/decoder';
import { DEFAULT_LIMITS, type Limits } from '../../options/limits';
import { isDirectory } from '../../storage/file-system';
import { Located, type PlainInput, Settings, TREE_RULES, type WalkerOptions } from '../../walker';
import { progressBar } from '../output/progress-bar';
import type { Terminal } from '../output/terminal';
import { type Flag, type ParsedFlags, UsageError } from '.';
import { FILES } from './files';
import { inputsNamed, namesOf } from './locations';
import { FILTER_FLAGS, filterForThreads, nameFilter } from './name-filter';

/** The size of Node's thread pool, where the inflating is done. */
const FILES_AT_ONCE = 4;

/** How archives are read. */
export const READ_FLAGS: Flag[] = [
  { name: 'max-depth', value: 'N', help: 'refuse archives nested over N deep (16)' },
  { name: 'limit', value: 'NAME=N', help: `set a limit, as in decoderBytes=2G or expansion=off` },
  { name: 'detect', value: 'HOW', help: 'tell formats by "content" (the default) or by "name"' },
  { name: 'formats', value: 'LIST', help: 'enter only these containers, as in tar,zip' },
  {
    name: 'image',
    value: 'PLATFORM',
    bare: '',
    help: 'read a container image as the file system that its layers make; a platform or a tag chooses one',
  },
  { name: 'ignore-zeros', help: 'read on past the end of a tar (tars joined with cat)' },
  { name: 'name-encoding', value: 'LABEL', help: 'the encoding of names that are not UTF-8' },
  {
    name: 'password-file',
    value: 'FILE',
    help: 'read the password from the first line of FILE (or set TARWALKER_PASSWORD)',
  },
  { name: 'strict', help: 'treat warnings as errors' },
  { name: 'no-external', help: 'do not use the installed xz or zstd' },
  { name: 'no-progress', help: 'show no progress bar' },
];

/** What is walked. */
export const WALK_FLAGS: Flag[] = [
  ...FILTER_FLAGS,
  {
    name: 'files-from',
    value: 'FILE',
    help: 'take inputs from FILE (- for standard input), split at newlines or NULs',
  },
  {
    name: 'follow-symlinks',
    value: 'WHERE',
    bare: 'disk',
    help: 'follow symbolic links on "disk" (if no WHERE), or "everywhere": in archives too',
  },
  ...READ_FLAGS,
];

export const NO_DECOMPRESS_FLAG: Flag = { name: 'no-decompress', help: 'leave compressed files as they are stored' };

/** Of the commands that run a job over every depth. */
export const JOB_FLAGS: Flag[] = [
  {
    name: 'jobs',
    short: 'j',
    value: 'N',
    help: 'read N files on disk at once, in threads if there is much to do (one for each core)',
  },
  { name: 'no-recurse', help: 'do not enter archives inside archives' },
];

/** The command as the host of a job. Call it after `inputsOf`. */
export function hostOf(flags: ParsedFlags, filesAtOnce = FILES_AT_ONCE): Host {
  return { worker: 'cli/worker', filesAtOnce, ...filterForThreads(flags) };
}

/** The lines of a file that a flag names. */
export function linesFrom(file: string, { arePaths = false } = {}): string[] {
  const decode = arePaths ? decodeUtf8Name : String;
  const text = onDisk(file, () => decode(readFileSync(file === '-' ? 0 : file)));
  const lines = text.replace(/^\ufeff/, '').split(arePaths && text.includes('\0') ? '\0' : /\r?\n/);
  return lines.at(-1) === '' ? lines.slice(0, -1) : lines;
}

export const pathsFrom = (file: string): string[] => linesFrom(file, { arePaths: true }).filter(Boolean);

/** With no operand and no --files-from, the input is `fallback`. */
export async function inputsOf(flags: ParsedFlags, operands: string[], fallback = '-'): Promise<PlainInput[]> {
  const listed = flags.all('files-from').flatMap(pathsFrom);
  const isImplied = operands.length === 0 && !flags.has('files-from');
  if (isImplied && fallback === '-' && process.stdin.isTTY)
    throw new UsageError('give a file or a directory, or - for standard input');
  const named = isImplied ? [fallback] : operands;
  const { directoryMatcher } = nameFilter(flags, [...named, ...listed]);
  const kept = [];
  for (const name of named)
    if (isImplied || !directoryMatcher || !(await isDirectory(FILES, name)) || directoryMatcher(name)) kept.push(name);
  const inputs = await inputsNamed(kept, listed);
  nameFilter(flags, namesOf(inputs));
  return inputs;
}

/** Whether the inputs are just one file, so that its name need not be printed. */
export async function isOneFile(inputs: PlainInput[]): Promise<boolean> {
  const [input] = inputs;
  if (inputs.length !== 1 || input instanceof Located) return false;
  return typeof input !== 'string' || !(await isDirectory(FILES, input));
}

function limitsOf(flags: ParsedFlags): Partial<Limits> {
  const limits: Partial<Limits> = { depth: flags.integer('max-depth') };
  for (const text of flags.all('limit')) {
    const [, name = '', amount = '', unit = ''] = /^(\w+)=(off|Infinity|\d+(?:\.\d+)?)([KMGT]?)$/i.exec(text) ?? [];
    if (!Object.hasOwn(DEFAULT_LIMITS, name)) {
      throw new UsageError(
        `--limit takes NAME=N or NAME=off, not "${text}"; the names are ${Object.keys(DEFAULT_LIMITS).join(', ')}`,
      );
    }
    limits[name as keyof Limits] = /^\d/.test(amount)
      ? Number(amount) * 1024 ** (unit ? 'KMGT'.indexOf(unit.toUpperCase()) + 1 : 0)
      : Infinity;
  }
  return limits;
}

function passwordOf(flags: ParsedFlags): string | undefined {
  const file = flags.value('password-file');
  return file === undefined ? process.env.TARWALKER_PASSWORD : linesFrom(file).at(0);
}

const ADVICE: Partial<Record<string, string>> = {
  encoding: 'give its --encoding',
  ignoreZeros: 'for tars joined with cat, use --ignore-zeros',
  image: 'choose one with --image=NAME',
  overwrite: 'use --overwrite=skip or --overwrite=replace',
  password: 'use --password-file or TARWALKER_PASSWORD',
  records: 'use --records to test whole records',
  timeFormat: 'for stamps of another form, use --time-format',
  timeZones: 'give the zone with --tz ZONE, or for one host with --tz GLOB=ZONE',
};

/** The message, with its advice given as a flag. */
export function inFlagTerms({ message, path, remedy }: ArchiveError | ArchiveWarning): string {
  if (!remedy || remedy.option === 'LC_ALL') return message;
  const zones = Object.entries(remedy.value ?? {}).map(([glob, zone]) => `--tz '${glob}=${zone}'`);
  const advice =
    zones.length > 0
      ? `add ${zones.join(' ')} ${zones.some((flag) => flag.endsWith("=ZONE'")) ? 'with the right zone for ZONE' : 'if that is right'}; a name such as Europe/Berlin also follows summer time`
      : (ADVICE[remedy.option] ?? `raise --limit ${remedy.option.slice('limits.'.length)}=N`);
  return describeAt(path, `${remedy.problem}; ${advice}`);
}

/** The walker's options for the flags. Errors and warnings go to standard error, and the walk goes on. */
export function optionsOf(flags: ParsedFlags, terminal: Terminal): WalkerOptions {
  return {
    ...nameFilter(flags),
    fileSystem: FILES as unknown as WalkerOptions['fileSystem'],
    limits: limitsOf(flags),
    detect: flags.choice('detect', ['content', 'name']),
    formats: flags.value('formats')?.split(','),
    image: flags.value('image') || flags.has('image'),
    ignoreZeros: flags.has('ignore-zeros'),
    nameEncoding: flags.value('name-encoding'),
    password: passwordOf(flags),
    strict: flags.has('strict'),
    followSymlinks:
      flags.choice('follow-symlinks', ['disk', 'everywhere']) === 'everywhere'
        ? 'everywhere'
        : flags.has('follow-symlinks', 'dereference-recursive'),
    externalDecoders: !flags.has('no-external'),
    onProgress: flags.has('no-progress') ? undefined : progressBar(terminal),
    onError: (error) => terminal.fail(inFlagTerms(error)),
    onWarning: (warning) => terminal.complain(`warning: ${inFlagTerms(warning)}`),
  };
}

/** As `optionsOf`, for a command that has the `JOB_FLAGS`. */
export function jobOptionsOf(flags: ParsedFlags, terminal: Terminal): WalkerOptions {
  return { ...optionsOf(flags, terminal), recurse: !flags.has('no-recurse'), concurrency: flags.integer('jobs', 1) };
}

export function settingsOf(options: WalkerOptions): Settings {
  return new Settings(options, TREE_RULES);
}
