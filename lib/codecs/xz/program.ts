// The installed xz, for what only lzma-native could decode otherwise.
import { chunksOf } from '../../bytes/decoded-source';
import type { ByteSource } from '../../bytes/source';
import { Fault } from '../../errors';
import { ANY_DAMAGE, damaged, type DecoderSettings, dictionaryTooLarge, xzCommand } from '../codec';
import { feed, startProgram } from '../external/programs';
import { lzmaStandIns } from '../lzma/stand-ins';

interface DecodeRequest extends DecoderSettings {
  name: 'xz' | 'lzma' | 'lzip';
  /** What needs the program, for the error if it is missing. */
  purpose: string;
}

function explain(complaint: string, { name, limits }: DecodeRequest): Fault {
  if (/memory/i.test(complaint)) return dictionaryTooLarge(name, limits);
  if (complaint.includes('Unsupported'))
    return new Fault('UNSUPPORTED', `the installed xz lacks a filter of this stream`);
  if (!/corrupt|not recognized/.test(complaint)) return new Fault('IO', complaint);
  return damaged(name, name === 'xz' ? ANY_DAMAGE : 'the stream is invalid, or more follows it');
}

/** Decodes one whole stream. */
export async function* decodeWithProgram(input: AsyncIterable<Buffer>, request: DecodeRequest): AsyncGenerator<Buffer> {
  lzmaStandIns.onProgram?.();
  const { name, purpose, limits, forbidsPrograms } = request;
  const program = forbidsPrograms ? undefined : startProgram([xzCommand(name === 'xz' ? 'xz' : 'lzma', limits)]);
  if (!program) {
    const lack = forbidsPrograms ? 'external decoders are turned off' : 'it is not installed, or may not be run';
    const reason = `${purpose} needs the xz program, as lzma-native cannot be used here, but ${lack}`;
    throw new Fault('MISSING_PACKAGE', reason);
  }
  try {
    const fed = feed(program.child.stdin, input);
    yield* program.child.stdout as AsyncIterable<Buffer>;
    const complaint = await program.outcome;
    if (complaint !== undefined && !complaint.includes('Unexpected end')) throw explain(complaint, request);
    const failure = await fed;
    if (failure) throw failure;
    if (complaint !== undefined) throw new Fault('TRUNCATED', `the input ends inside the ${name} stream`);
  } finally {
    program.kill();
  }
}

/** Decodes the rest of `source` as the data that follows an .lzma `header`. */
export function decodeLzma(
  header: Buffer,
  source: ByteSource,
  name: DecodeRequest['name'],
  { limits, forbidsPrograms }: DecoderSettings,
): AsyncIterable<Buffer> {
  const dictionary = Math.max(1, header.readUInt32LE(1));
  if (dictionary > limits.decoderBytes) throw dictionaryTooLarge(name, limits);
  // The program takes only round sizes.
  const round = 2 ** Math.ceil(Math.log2(dictionary));
  const start = Buffer.from(header);
  start.writeUInt32LE(Math.min(round, 2 ** 32 - 1), 1);
  async function* stream(): AsyncGenerator<Buffer> {
    yield start;
    yield* chunksOf(source);
  }
  const roundedLimits = { ...limits, decoderBytes: Math.max(limits.decoderBytes, round) };
  return decodeWithProgram(stream(), { name, purpose: name, limits: roundedLimits, forbidsPrograms });
}
