import type { ArchiveError, ArchiveWarning } from '../../errors';
import { runJob } from '../../jobs';
import type { Command } from '../command';
import type { ParsedFlags } from '../flags';
import { hostOf, inFlagTerms, inputsOf, JOB_FLAGS, jobOptionsOf, settingsOf, WALK_FLAGS } from '../flags/walk-flags';
import type { Terminal } from '../output/terminal';
import { plural } from '../output/wording';
import { testTask } from './task';

async function run(flags: ParsedFlags, terminal: Terminal): Promise<number> {
  const options = jobOptionsOf(flags, terminal);
  const { hasOneOutput } = terminal;
  const list = (problem: ArchiveError | ArchiveWarning): void => {
    const { path, code, message } = problem;
    if (flags.has('json')) terminal.writeJson({ path, code, message });
    else terminal.write(`${code} ${hasOneOutput ? inFlagTerms(problem) : terminal.name(path.join(':'))}\n`);
  };
  const settings = settingsOf({
    ...options,
    // A zip keeps a link's target as data, with a checksum.
    types: ['file', 'symlink'],
    onError(error) {
      list(error);
      if (hasOneOutput) terminal.hasFailed = true;
      else options.onError?.(error);
    },
    onWarning(warning) {
      list(warning);
      if (!hasOneOutput) options.onWarning?.(warning);
    },
  });
  let files = 0;
  const inputs = await inputsOf(flags, flags.operands);
  const deliver = ({ length }: true[]): void => void (files += length);
  const job = { host: hostOf(flags), name: 'test', data: undefined, task: testTask, deliver };
  const { archives, errors, warnings } = await runJob({ settings, inputs }, job);
  const verdict = errors + warnings === 0 ? 'OK' : `${plural(errors, 'error')}, ${plural(warnings, 'warning')}`;
  if (!flags.has('json')) terminal.write(`${plural(files, 'file')} in ${plural(archives, 'archive')}: ${verdict}\n`);
  return terminal.hasFailed ? 2 : 0;
}

export const test: Command = {
  usage: '[OPTION]... INPUT...',
  about:
    'Reads every file at every depth, verifies each checksum, and lists what is damaged. The exit status is then 2.',
  flags: [{ name: 'json', help: 'print one { path, code, message } for each problem' }, ...JOB_FLAGS, ...WALK_FLAGS],
  examples: ['bundle.tgz', '--strict -j8 backups/'],
  run,
};
