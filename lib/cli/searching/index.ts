import type { EntryType } from '../../api/entry';
import type { Summary } from '../../api/options';
import { describeAt, type Fault } from '../../errors';
import { addFacts, type Facts, type Job, type Output, runJob } from '../../jobs';
import type { InputFile, PlainInput, Settings, WalkerOptions } from '../../walker';
import type { Flag, ParsedFlags } from '../flags';
import { hostOf, inFlagTerms } from '../flags/walk-flags';
import { plural } from '../output/progress-bar';
import type { Terminal } from '../output/terminal';

export const TIME_FLAGS: Flag[] = [
  { name: 'since', value: 'TIME', help: "take what was logged from TIME on, as in '2026-03-01 02:10'" },
  { name: 'until', value: 'TIME', help: 'take what was logged before TIME' },
  { name: 'tz', value: 'ZONE', help: 'the zone of times that have none, as in Europe/Berlin or +02:00 (UTC)' },
  { name: 'time-format', value: 'FORMAT', help: "the strftime form of unusual stamps, as in '%d/%m/%Y %H:%M:%S'" },
];

export const ENCODING_FLAG: Flag = {
  name: 'encoding',
  value: 'LABEL',
  help: 'the encoding of the text, such as windows-1252',
};

export const COLOR_FLAGS: Flag[] = [
  { name: 'color', value: 'WHEN', bare: 'auto', help: 'auto (the default), always or never' },
  { name: 'colour', value: 'WHEN', bare: 'auto' },
];

export function usesColor(flags: ParsedFlags, terminal: Terminal): boolean {
  const when = flags.choice(flags.last('color', 'colour') ?? 'color', ['auto', 'always', 'never']);
  return when === 'always' || (when !== 'never' && terminal.allowsColor);
}

/** One who asks for links to be followed is told of those that are not. */
export function searchedTypes({ followSymlinks }: WalkerOptions): EntryType[] {
  return followSymlinks === true ? ['file', 'symlink'] : ['file'];
}

/** The walk of `grep` or `timeline`, whatever is made of the matches. */
export class Searching {
  /** Of all the files so far. */
  readonly facts: Facts = {};
  onFacts: (() => void) | undefined;
  signal: AbortSignal | undefined;
  /** Lines are printed, so a file that takes the output must not be read. */
  printsLines = true;

  constructor(
    readonly flags: ParsedFlags,
    readonly terminal: Terminal,
    readonly settings: Settings,
    readonly inputs: PlainInput[],
  ) {}

  note(facts: Facts): void {
    addFacts(this.facts, facts);
    this.onFacts?.();
  }

  async run<Piece extends Output>(job: Pick<Job<Piece>, 'name' | 'data' | 'task' | 'deliver'>): Promise<Summary> {
    const { terminal, settings, inputs, signal } = this;
    const host = hostOf(this.flags);
    const onFacts = (facts: Facts): void => {
      host.onFacts?.(facts);
      this.note(facts);
    };
    const refusalOf = ({ diskPath, info }: InputFile): (() => void) | undefined =>
      this.printsLines && terminal.writesTo(diskPath)
        ? () => terminal.fail(describeAt(info.path, 'input file is also the output'))
        : undefined;
    const summary = await runJob({ settings, inputs, signal }, { ...job, host: { ...host, onFacts }, refusalOf });
    const { symlinks = 0, symlinksInArchives } = this.facts;
    if (symlinksInArchives) {
      const links = plural(symlinksInArchives, 'symbolic link');
      terminal.complain(`passed over ${links} inside archives; --follow-symlinks=everywhere follows those too`);
    }
    return { ...summary, handled: summary.handled - symlinks };
  }

  /** For what concerns the whole search. Under --strict it is an error. */
  warn(problem: Fault | string, path: string[] = []): void {
    const message = typeof problem === 'string' ? problem : `${inFlagTerms(problem.warningAt(path))} (${problem.code})`;
    if (this.flags.has('strict')) this.terminal.fail(message);
    else this.terminal.complain(`warning: ${message}`);
  }
}
