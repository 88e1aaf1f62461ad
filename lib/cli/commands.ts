import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../errors';
import { withoutSecrets } from '../names/urls';
import { OptionError } from '../options/check';
import type { Command } from './command';
import { describeFlags, parseFlags, UsageError } from './flags';
import { reportUnselected } from './flags/name-filter';
import { Terminal } from './output/terminal';

/** It exports its command under the command's name. */
type Module = Record<string, Command>;

const COMMANDS: Record<string, { purpose: string; load: () => Module }> = {
  grep: { purpose: 'search files at every depth', load: () => require('./grep') as Module },
  timeline: { purpose: 'merge logs in order of time', load: () => require('./timeline') as Module },
  logs: { purpose: 'list logs, and how their times are read', load: () => require('./logs') as Module },
  ls: { purpose: 'list entries', load: () => require('./ls') as Module },
  cat: { purpose: 'print a file, by the location that grep gave', load: () => require('./cat') as Module },
  test: { purpose: 'read everything, and list what is damaged', load: () => require('./test') as Module },
  audit: { purpose: 'report what is risky, duplicated or disguised', load: () => require('./audit') as Module },
  diff: { purpose: 'list what differs between two archives or trees', load: () => require('./diff') as Module },
  extract: { purpose: 'write members to disk, safely', load: () => require('./extract') as Module },
  pack: { purpose: 'write a tar or a zip', load: () => require('./pack') as Module },
};

function overview(): string {
  const commands = Object.entries(COMMANDS).map(([name, { purpose }]) => `  ${name.padEnd(10)}${purpose}\n`);
  return `Usage: tarwalker COMMAND [OPTION]... INPUT...

Looks inside archives, nested and compressed ones too. An input is a file, a directory, an http(s):// URL,
s3://BUCKET/PREFIX, or - for standard input.

Commands:
${commands.join('')}
Examples:
  tarwalker grep -n timeout bundle.tgz
  tarwalker timeline --since='2026-03-01 02:10' bundle.tgz
  tarwalker ls -R --tree bundle.tgz
  tarwalker cat bundle.tgz:web1.tar.xz:var/log/app.log.1.gz

"tarwalker COMMAND --help" lists a command's options, and "tarwalker --version" gives the version.
`;
}

function version(): string {
  const manifest = JSON.parse(readFileSync(join(__dirname, '..', '..', 'package.json'), 'utf8')) as { version: string };
  return `${manifest.version}\n`;
}

async function main(terminal: Terminal, args: string[]): Promise<number> {
  const show = (text: string): number => {
    terminal.write(text);
    return 0;
  };
  const [name = '', ...rest] = args;
  if (name === '--version' || name === '-V') return show(version());
  if (name === 'help' && rest.length > 0) return main(terminal, [rest[0], '--help']);
  if (['help', '--help', '-h'].includes(name)) return show(overview());
  if (!Object.hasOwn(COMMANDS, name)) {
    throw new UsageError(
      `${name ? `unknown command "${name}"` : 'give a command'}: ${Object.keys(COMMANDS).join(', ')}`,
    );
  }
  const command = COMMANDS[name].load()[name];
  const flags = [
    ...command.flags,
    { name: 'help', help: 'show this text' },
    { name: 'version', help: 'show the version' },
  ];
  const parsed = parseFlags(rest, flags);
  if (parsed.has('version')) return show(version());
  terminal.endsWithItsReader = command.endsWithItsReader ?? false;
  if (!parsed.has('help')) {
    const status = await command.run(parsed, terminal);
    return reportUnselected(parsed, terminal) && parsed.has('strict') ? 2 : status;
  }
  const examples = command.examples.map((example) => `  tarwalker ${name} ${example}\n`).join('');
  return show(
    `Usage: tarwalker ${name} ${command.usage}\n\n${command.about}\n\nOptions:\n${describeFlags(flags)}\nExamples:\n${examples}`,
  );
}

const terminal = new Terminal();
const args = process.argv.slice(2);
void main(terminal, args)
  .catch((error: unknown) => {
    const asFlag = (option: string): string =>
      option.startsWith('timeZone') ? '--tz' : `--${option.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
    const message = error instanceof OptionError ? `${asFlag(error.option)} ${error.complaint}` : messageOf(error);
    terminal.complain(withoutSecrets(message));
    const command = Object.hasOwn(COMMANDS, args[0]) ? `${args[0]} ` : '';
    if (error instanceof UsageError || error instanceof OptionError)
      terminal.complain(`try "tarwalker ${command}--help"`);
    return 2;
  })
  .then((status) => terminal.exit(status));
