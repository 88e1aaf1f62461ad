import { statSync } from 'node:fs';
import type { Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import type { ArchiveWriter, CreateOptions } from '../../api/create-archive';
import { ArchiveError, asFault } from '../../errors';
import { BOOLEAN, checkOptions, FUNCTION, integerFrom, OBJECT, OptionError, SIGNAL, STRING } from '../../options/check';
import { READ_RULES, Settings } from '../../walker';
import { type Encoder, ENCODERS } from './encoders';
import { copyExisting } from './existing';
import { OutputTarget } from './output';
import { TarPacker } from './tar-packer';
import { Writer } from './writer';
import { ZipPacker } from './zip-packer';

const RULES = {
  format: STRING,
  level: integerFrom(0),
  comment: STRING,
  append: BOOLEAN,
  onWarning: FUNCTION,
  onProgress: FUNCTION,
  limits: OBJECT,
  signal: SIGNAL,
};
const FORMAT_NAMES = 'tar, tar.gz, tar.xz, tar.zst, tar.bz2, tar.lzma or zip';
const ZIP_LEVELS = [0, 6, 9];

interface Layout {
  container: 'tar' | 'zip';
  createEncoder: () => Encoder | undefined;
}

function layoutOf(path: string | undefined, options: CreateOptions, { suffixes }: Settings): Layout {
  const { format: given, level, comment, append } = options;
  const { format, codecs } = suffixes.claimsOf(
    given === undefined ? (path ?? 'x.tar').replace(/^.*[/\\]/s, 'x') : `x.${given}`,
  );
  const encoder = codecs.length === 1 && format?.name === 'tar' ? ENCODERS[codecs[0].name] : undefined;
  const container = format?.name;
  if ((container !== 'tar' && container !== 'zip') || (codecs.length > 0 && !encoder)) {
    const why = given === undefined ? ', as the name gives none that can be written' : '';
    throw new OptionError('format', `must be ${FORMAT_NAMES}${why}`);
  }
  const [least, usual, most] = encoder?.levels ?? ZIP_LEVELS;
  if (level !== undefined && (level < least || level > most))
    throw new OptionError('level', `must be from ${least} to ${most}`);
  if (comment !== undefined && container !== 'zip') throw new OptionError('comment', 'is only for a zip');
  if (append && path === undefined) throw new OptionError('append', 'needs a path');
  if (append && encoder)
    throw new ArchiveError('UNSUPPORTED', 'only a plain tar or a zip can be appended to', [path ?? '']);
  return { container, createEncoder: () => encoder?.create(level ?? usual) };
}

/** Starts a tar or a zip. A file appears only when the writer is closed. */
export async function createArchive(
  output: string | URL | Writable,
  options: CreateOptions = {},
): Promise<ArchiveWriter> {
  const checked = checkOptions(options, RULES);
  const target = typeof output === 'string' || 'write' in output ? output : fileURLToPath(output);
  const path = typeof target === 'string' ? target : undefined;
  const settings = new Settings({ limits: options.limits }, READ_RULES);
  const { container, createEncoder } = layoutOf(path, options, settings);
  const name = path ?? '-';
  let opened: OutputTarget | undefined;
  try {
    opened = new OutputTarget(target, createEncoder);
    const { level, comment, append } = checked;
    const packer = container === 'tar' ? new TarPacker(opened.write) : new ZipPacker(opened.write, level, comment);
    if (append && statSync(name, { throwIfNoEntry: false })?.size) await copyExisting(name, container, packer);
    return new Writer(packer, opened, { ...checked, name, limits: settings.limits });
  } catch (error) {
    await opened?.discard(error);
    throw asFault(error).at([name]);
  }
}
