import { StringDecoder } from 'node:string_decoder';
import { ENTRY_TYPES } from '../api/entry';
import { ArchiveError, describeAt } from '../errors';
import { type Content, type PlainInput, type Settings, type Visitor, visitWhole } from '../walker';
import type { Command } from './command';
import { UsageError } from './flags';
import { inputsNamed } from './flags/locations';
import { NO_DECOMPRESS_FLAG, optionsOf, READ_FLAGS, settingsOf } from './flags/walk-flags';
import { printableContent, type Terminal } from './output/terminal';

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

async function print(location: string, allInputs: PlainInput[], settings: Settings, terminal: Terminal): Promise<void> {
  const visitor: Visitor = {
    file: ({ content, info }) =>
      info.type === 'file'
        ? copy(content, terminal)
        : terminal.fail(describeAt(info.path, `is not a file (${info.type})`)),
  };
  try {
    await visitWhole({ settings, inputs: await inputsNamed([location]), allInputs, visitorFor: () => visitor });
  } catch (error) {
    if (!(error instanceof ArchiveError)) throw error;
    terminal.fail(error.message);
  }
}

export const cat: Command = {
  usage: '[OPTION]... LOCATION...',
  about: `Prints a file, decompressed. A location is the file on disk and each name below it, joined by colons, as grep
prints it. Links are followed. Where an archive has a name twice, both are printed.`,
  flags: [NO_DECOMPRESS_FLAG, ...READ_FLAGS],
  endsWithItsReader: true,
  examples: ['bundle.tgz:web1.tar.xz:var/log/app.log.1.gz', '--no-decompress bundle.tgz:web1.tar.xz >web1.tar.xz'],
  async run(flags, terminal) {
    if (flags.operands.length === 0) throw new UsageError('give a location');
    const options = optionsOf(flags, terminal);
    const settings = settingsOf({
      ...options,
      types: ENTRY_TYPES,
      decompress: !flags.has('no-decompress'),
      // A file that is not printed is a failure.
      onWarning: (warning) =>
        warning.code === 'LINK_NOT_READ' ? terminal.fail(warning.message) : options.onWarning?.(warning),
    });
    for (const location of flags.operands) await print(location, flags.operands, settings, terminal);
    return terminal.hasFailed ? 2 : 0;
  },
};
