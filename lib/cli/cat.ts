import { dirname } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { ENTRY_TYPES, type EntryInfo } from '../entry';
import { describeAt } from '../errors';
import { printable } from '../printable';
import { type Content, traverse, type Visitor } from '../walker';
import type { Command } from './command';
import { type ParsedFlags, UsageError } from './flags';
import { printableContent, type Terminal } from './terminal';
import { kindOnDisk, NO_DECOMPRESS_FLAG, optionsOf, READ_FLAGS, settingsOf } from './walk-flags';

/** The files on disk that a location may start with. Any colon may be part of a name, so each is tried. */
function startingPoints(location: string): string[] {
  const prefixes = [location, ...[...location.matchAll(/:/g)].map(({ index }) => location.slice(0, index))];
  const files = prefixes.filter((prefix) => prefix === '-' || kindOnDisk(prefix) === 'file');
  if (files.length > 0 || !location.includes('\\')) return files;
  // An escaped name has to be found by listing its directory.
  const directory = dirname(`${location.slice(0, location.indexOf('\\'))}x`);
  return kindOnDisk(directory) ? [directory] : [];
}

/** Locations are compared as a terminal shows them, and without the `./` that some tars put before every name. */
function normalized(location: string): string {
  return printable(location).replace(/(^|:)(?:\.\/)+/g, '$1');
}

async function copy(content: Content, terminal: Terminal): Promise<void> {
  const decoder = new StringDecoder();
  let held = '';
  try {
    for (let chunk; (chunk = await content.read());) {
      if (terminal.isInteractive) {
        const text = held + decoder.write(chunk);
        held = text.endsWith('\r') ? '\r' : '';
        terminal.write(printableContent(text.slice(0, text.length - held.length)));
      } else terminal.write(chunk);
      await terminal.ready();
    }
  } finally {
    terminal.write(printableContent(held + decoder.end()));
  }
}

/** `byFilepath`: the location lacks the file's compression suffix. */
async function print(
  location: string,
  byFilepath: boolean,
  flags: ParsedFlags,
  terminal: Terminal,
): Promise<'found' | 'missing' | 'unreadable'> {
  const wanted = normalized(location);
  const isAbove = (path: string[], separator: string): boolean =>
    wanted.startsWith(normalized(path.join(':')) + separator);
  const settings = settingsOf({
    ...optionsOf(flags, terminal),
    recurse: true,
    types: ENTRY_TYPES,
    decompress: !flags.has('no-decompress'),
    directoryMatcher: (_, { path }) => isAbove(path, '/'),
    archiveMatcher: (_, { path }) => isAbove(path, ':'),
    fileMatcher: (filepath, { path }) => normalized((byFilepath ? path.with(-1, filepath) : path).join(':')) === wanted,
  });
  let printed: string | undefined;
  const explain = ({ type, linkTarget }: EntryInfo): string =>
    linkTarget === undefined
      ? `is not a file (${type})`
      : `is a ${type === 'hardlink' ? 'hard' : 'symbolic'} link to ${linkTarget}`;
  const visitor: Visitor = {
    async file({ content, info }) {
      printed = info.name;
      if (info.type === 'file') await copy(content, terminal);
      else terminal.fail(describeAt(info.path, explain(info)));
    },
  };
  let errors = 0;
  for (const start of startingPoints(location)) {
    errors += (await traverse({ settings, inputs: [start === '-' ? process.stdin : start], visitorFor: () => visitor }))
      .errors;
    if (printed !== undefined) return 'found';
  }
  return errors > 0 ? 'unreadable' : 'missing';
}

async function printOrExplain(location: string, flags: ParsedFlags, terminal: Terminal): Promise<void> {
  let outcome = await print(location, false, flags, terminal);
  // Standard input comes only once, and an error need not come twice.
  if (outcome === 'missing' && !location.startsWith('-:')) outcome = await print(location, true, flags, terminal);
  if (outcome === 'found') return;
  terminal.fail(`${location}: ${kindOnDisk(location) === 'directory' ? 'is a directory' : 'no such file or member'}`);
}

export const cat: Command = {
  usage: '[OPTION]... LOCATION...',
  about: `Prints a file, decompressed. A location is the file on disk and each name below it, joined by colons, as grep
prints it. Where an archive has a name twice, both are printed.`,
  flags: [NO_DECOMPRESS_FLAG, ...READ_FLAGS],
  endsWithItsReader: true,
  examples: ['bundle.tgz:web1.tar.xz:var/log/app.log.1.gz', '--no-decompress bundle.tgz:web1.tar.xz >web1.tar.xz'],
  async run(flags, terminal) {
    if (flags.operands.length === 0) throw new UsageError('give a location');
    for (const location of flags.operands) await printOrExplain(location, flags, terminal);
    return terminal.hasFailed ? 2 : 0;
  },
};
