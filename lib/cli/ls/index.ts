import { ENTRY_TYPES, type EntryInfo } from '../../api/entry';
import { traverse, type Visitor } from '../../walker';
import type { Command } from '../command';
import type { ParsedFlags } from '../flags';
import { inputsOf, isOneFile, optionsOf, settingsOf, WALK_FLAGS } from '../flags/walk-flags';
import type { Terminal } from '../output/terminal';
import { formatBytes } from '../output/wording';
import { EntryTree } from './tree';

const TYPE_LETTERS = { file: '-', directory: 'd', symlink: 'l', hardlink: 'h', other: '?' };
const SPECIAL_LETTERS = { fifo: 'p', socket: 's', 'character-device': 'c', 'block-device': 'b' };

function modeText({ type, specialType, mode }: EntryInfo): string {
  const kind = specialType ? SPECIAL_LETTERS[specialType] : TYPE_LETTERS[type];
  if (mode === null) return `${kind}?????????`;
  const triples = ['s', 's', 't'].map((special, at) => {
    const bits = mode >> (6 - 3 * at);
    const executes = mode & (0o4000 >> at) ? [special.toUpperCase(), special] : ['-', 'x'];
    return (bits & 4 ? 'r' : '-') + (bits & 2 ? 'w' : '-') + executes[bits & 1];
  });
  return kind + triples.join('');
}

/** In local time, as tar and ls give it. */
function timeText(mtime: number | null): string {
  const date = new Date((mtime ?? NaN) * 1000);
  date.setTime(date.getTime() - date.getTimezoneOffset() * 60_000);
  return Number.isNaN(date.getTime()) ? '-'.padEnd(16) : date.toISOString().slice(0, -8).replace('T', ' ');
}

function longLine(info: EntryInfo, name: string, sizeText: (size: number) => string): string {
  const size = info.size === null ? '?' : sizeText(info.size);
  const owner = `${info.uname ?? info.uid ?? '-'}/${info.gname ?? info.gid ?? '-'}`;
  const link =
    info.linkTarget === undefined ? '' : ` ${info.type === 'hardlink' ? 'link to' : '->'} ${info.linkTarget}`;
  return `${modeText(info)} ${owner.padEnd(11)} ${size.padStart(10)} ${timeText(info.mtime)} ${name}${link}`;
}

/** The bytes of a name are given, in hex, only where the name does not tell them. */
function jsonOf({ nameBytes, ...info }: EntryInfo): object {
  const isTold = !nameBytes || [info.name, `${info.name}/`].some((name) => nameBytes.equals(Buffer.from(name)));
  return isTold ? info : { ...info, nameBytes: nameBytes.toString('hex') };
}

async function run(flags: ParsedFlags, terminal: Terminal): Promise<number> {
  const inputs = await inputsOf(flags, flags.operands);
  const omitsInput = (await isOneFile(inputs)) && !flags.has('with-filename');
  const tree = flags.has('tree') && !flags.has('json') ? new EntryTree() : undefined;
  const [isJson, isLong] = [flags.has('json'), flags.has('long')];
  const sizeText = flags.has('human-readable') ? formatBytes : String;
  const list = (info: EntryInfo): Promise<void> | undefined => {
    const name = info.path.slice(omitsInput && info.path.length > 1 ? 1 : 0).join(':');
    if (tree) tree.add(info);
    else if (isJson) terminal.writeJson(jsonOf(info));
    else terminal.write(`${terminal.name(isLong ? longLine(info, name, sizeText) : name)}\n`);
    return terminal.ready();
  };
  const options = optionsOf(flags, terminal);
  const listArchive = (start: boolean, name: string, _archive: string, info: EntryInfo): unknown =>
    start && options.fileMatcher?.(name, info) !== false && list(info);
  const settings = settingsOf({ ...options, types: ENTRY_TYPES, recurse: flags.has('recurse') && listArchive });
  const visitor: Visitor = {
    file: ({ info }) => list(info),
    // An installer in a directory is a file in its own right too. The hook has listed a nested one.
    shareOf: (_, isNested) => (isNested || omitsInput ? 'none' : 'whole'),
  };
  await traverse({ settings, inputs, visitorFor: () => visitor });
  for (const line of tree?.lines() ?? []) {
    terminal.write(`${terminal.name(line)}\n`);
    await terminal.ready();
  }
  return terminal.hasFailed ? 2 : 0;
}

export const ls: Command = {
  usage: '[OPTION]... INPUT...',
  about: 'Lists the entries of archives and directory trees.',
  flags: [
    { name: 'long', short: 'l', help: 'give mode, owner, size and time' },
    { name: 'human-readable', short: 'h', help: 'with -l, give sizes as in 1.5 MB' },
    { name: 'all', short: 'a', help: 'list names that start with a dot too (the default)' },
    { name: 'recurse', short: 'R', help: 'enter archives inside archives' },
    { name: 'tree', help: 'draw a tree, with sizes' },
    { name: 'json', help: "print each entry's info as one JSON object" },
    { name: 'with-filename', short: 'H', help: 'print whole locations even for one input' },
    ...WALK_FLAGS,
  ],
  endsWithItsReader: true,
  examples: ['-l bundle.tgz', '-R --tree bundle.tgz', '-R --json backups/'],
  run,
};
