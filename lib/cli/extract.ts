import type { ExtractOptions } from '../api/extract';
import type { Input } from '../api/options';
import { normalName } from '../names/paths';
import { withoutSecrets } from '../names/urls';
import { extractFor } from '../tools/extract';
import { OVERWRITES } from '../tools/extract/disk-writer';
import { FILTERS } from '../tools/extract/policy';
import type { Command } from './command';
import { type ParsedFlags, UsageError } from './flags';
import { isRemote } from './flags/files';
import { inputsOf, optionsOf, WALK_FLAGS } from './flags/walk-flags';
import { interruptible } from './interrupt';
import type { Terminal } from './output/terminal';

async function run(flags: ParsedFlags, terminal: Terminal): Promise<number> {
  const { operands } = flags;
  const directory = flags.value('directory');
  if (directory === undefined && operands.length > 2)
    throw new UsageError('give one input and a destination, or several inputs and -C');
  const named = directory === undefined ? operands.slice(0, 1) : operands;
  // A list holds locations, as `grep -l` prints them.
  const inputs = (await inputsOf(flags, named)).map((input) =>
    typeof input === 'string' && flags.has('files-from') && !named.includes(input) ? { path: [input] } : input,
  );
  const reading = optionsOf(flags, terminal);
  const destination = directory ?? operands.at(1) ?? '.';
  if (isRemote(destination)) throw new UsageError('the destination must be on disk');
  let mistakenMember = directory === undefined ? normalName(operands.at(1) ?? '') : '';
  const [mistakenTop] = mistakenMember.split('/');
  const [isJson, isVerbose] = [flags.has('json'), flags.has('verbose')];
  const options: ExtractOptions = {
    ...reading,
    recurse: flags.has('recurse'),
    decompress: flags.has('decompress'),
    filter: flags.choice('filter', FILTERS),
    overwrite: flags.choice('overwrite', OVERWRITES),
    stripComponents: flags.integer('strip-components'),
  };
  const onWritten = (path: string, from: string[]): void => {
    if (
      mistakenMember &&
      from.at(1)?.includes(mistakenTop) &&
      `${normalName(from.at(1) ?? '')}/`.startsWith(`${mistakenMember}/`)
    ) {
      const advice = `to extract only that member, give ${withoutSecrets(operands[0])}:${operands[1]}`;
      terminal.complain(
        `warning: the destination ${operands[1]} is also the name of a member, and gets everything; ${advice}`,
      );
      mistakenMember = '';
    }
    if (isJson) terminal.writeJson({ path: from, written: path });
    else if (isVerbose) terminal.write(`${terminal.name(path)}\n`);
  };
  await interruptible(async (signal) => {
    await extractFor({ onWritten, ready: () => terminal.ready() }, inputs as Input[], destination, {
      ...options,
      signal,
    });
  });
  return terminal.hasFailed ? 2 : 0;
}

export const extract: Command = {
  usage: '[OPTION]... INPUT [DESTINATION]',
  about:
    'Writes members below the destination (the working directory), and by default never outside it or over a file.',
  flags: [
    { name: 'directory', short: 'C', value: 'DIR', help: 'the destination; every operand is then an input' },
    { name: 'recurse', short: 'R', help: 'turn nested archives into directories' },
    { name: 'decompress', help: 'undo the compression of members, and drop its suffix' },
    { name: 'strip-components', value: 'N', help: 'drop the first N parts of each name' },
    { name: 'overwrite', value: 'HOW', help: 'for an existing file: error (the default), skip or replace' },
    {
      name: 'filter',
      value: 'LEVEL',
      help: 'data (the default), tar (any link, owners), rootfs (modes too; for --image) or trusted (no checks)',
    },
    { name: 'verbose', short: 'v', help: 'print each path written' },
    { name: 'json', help: 'print one { path, written } for each' },
    ...WALK_FLAGS,
  ],
  examples: ['bundle.tgz out', "-R --decompress --include='*.log*' bundle.tgz logs"],
  run,
};
