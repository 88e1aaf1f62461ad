import { isAbsolute, join } from 'node:path';
import type { EntryInfo } from '../../api/entry';
import { createArchive } from '../../tools/create-archive';
import { defaultNameOf } from '../../tools/create-archive/disk-entries';
import type { Command } from '../command';
import { type ParsedFlags, UsageError } from '../flags';
import { isRemote } from '../flags/files';
import { FILTER_FLAGS, nameFilter } from '../flags/name-filter';
import { pathsFrom } from '../flags/walk-flags';
import { interruptible } from '../interrupt';
import type { Terminal } from '../output/terminal';
import { packProgress } from './progress';

async function run(flags: ParsedFlags, terminal: Terminal): Promise<number> {
  const [output, ...named] = flags.operands;
  const paths = [...named.filter(Boolean), ...flags.all('files-from').flatMap(pathsFrom)];
  if (flags.operands.length === 0 || paths.length === 0)
    throw new UsageError('give the archive to write, and then what to put in it');
  if ([output, ...paths].some(isRemote))
    throw new UsageError('pack reads and writes only on disk; extract a URL or a bucket first');
  if (output === '-' && (terminal.isInteractive || flags.has('verbose')))
    throw new UsageError('- needs standard output to itself: a file or a pipe, and no -v');
  const { fileMatcher, directoryMatcher, archiveMatcher } = nameFilter(flags);
  const isWanted = (_: string, info: EntryInfo): boolean => {
    const matchers = info.type === 'directory' ? [directoryMatcher, archiveMatcher] : [fileMatcher];
    return !matchers.some((matcher) => matcher?.(info.name, info) === false);
  };
  const filter = (path: string, info: EntryInfo): boolean => {
    if (!isWanted(path, info)) return false;
    if (flags.has('verbose')) terminal.write(`${terminal.name(info.name)}\n`);
    return true;
  };
  const directory = flags.value('directory');
  const trees = paths.map((path) => ({
    path: directory === undefined || isAbsolute(path) ? path : join(directory, path),
    options: { name: defaultNameOf(path), filter: isWanted, dereference: flags.has('dereference') },
  }));
  const progress = flags.has('no-progress') ? undefined : packProgress(terminal, trees);

  await interruptible(async (signal) => {
    const writer = await createArchive(output === '-' ? process.stdout : output, {
      format: flags.value('format'),
      level: flags.integer('level'),
      comment: flags.value('comment'),
      append: flags.has('append'),
      onWarning: ({ message }) => terminal.complain(`warning: ${message}`),
      onProgress: progress?.show,
      signal,
    });
    for (const { path, options } of trees) await writer.add(path, { ...options, filter });
    await writer.close();
  }).finally(() => progress?.stop());
  return 0;
}

export const pack: Command = {
  usage: '[OPTION]... ARCHIVE PATH...',
  about:
    'Writes files and trees to a tar (plain, .gz, .xz, .zst, .bz2 or .lzma) or a zip; - is standard output. The file appears only when whole.',
  flags: [
    { name: 'directory', short: 'C', value: 'DIR', help: 'take the paths from DIR' },
    {
      name: 'format',
      value: 'FORMAT',
      help: 'tar, tar.gz, tar.xz, tar.zst, tar.bz2, tar.lzma or zip, if the name does not say',
    },
    { name: 'level', value: 'N', help: 'the compression level' },
    { name: 'comment', value: 'TEXT', help: "a zip's comment" },
    { name: 'append', help: 'extend a plain tar or a zip' },
    { name: 'dereference', help: 'add what symbolic links lead to' },
    { name: 'files-from', value: 'FILE', help: 'take paths from FILE (- for standard input)' },
    { name: 'verbose', short: 'v', help: 'print each name added' },
    { name: 'no-progress', help: 'show no progress' },
    ...FILTER_FLAGS,
  ],
  examples: ['logs.tar.zst var/log', "-C build --exclude='*.map' site.zip ."],
  run,
};
