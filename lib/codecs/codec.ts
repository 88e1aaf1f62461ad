import type * as Plugin from '../api/plugins';
import type { CodecContext } from '../api/plugins';
import { mayStartWith } from '../bytes/buffers';
import { lend } from '../bytes/lending';
import type { ByteSource } from '../bytes/source';
import { Fault, messageOf } from '../errors';
import { KiB, limitFault, type Limits } from '../options/limits';

export type { CodecContext } from '../api/plugins';

/** A built-in codec sees all of its source, where a plugin sees the public part. */
export interface Codec extends Plugin.Codec {
  /**
   * For a codec whose suffix plain files have too, as `LICENSE.zlib` does. A file that it does not decode keeps the
   * suffix, and is not misnamed if this takes its head.
   */
  readonly isNamesake?: (head: Buffer) => boolean;
  open(source: ByteSource, context: CodecContext): AsyncIterable<Uint8Array>;
}

/** The part of its context that says what a decoder may use. */
export type DecoderSettings = Pick<CodecContext, 'limits' | 'forbidsPrograms'>;

const LONGEST_MAGIC = 16;
const OUTPUT_CHUNK = 512 * KiB;

/** Passes the zero padding after a stream, and says whether another follows. Anything else is trailing data. */
export async function anotherStream(
  source: ByteSource,
  context: CodecContext,
  name: string,
  starts: Buffer | ((head: Buffer) => boolean),
): Promise<boolean> {
  if (!(await source.skipZeros())) return false;
  await source.fill(LONGEST_MAGIC);
  const head = source.peek(LONGEST_MAGIC);
  if (typeof starts === 'function' ? starts(head) : mayStartWith(head, starts)) return true;
  warnOfTrailingData(context, name, source.position);
  return false;
}

/** Copies of bytes whose memory will be used again, in pieces small enough to be cheap to allocate and to collect. */
export function* copiedChunks(bytes: Uint8Array): Generator<Buffer> {
  for (let at = 0; at < bytes.length; at += OUTPUT_CHUNK) yield Buffer.from(bytes.subarray(at, at + OUTPUT_CHUNK));
}

/** Lends bytes whose memory will be used again, in pieces small enough to be cheap to copy and to collect. */
export function* lentChunks(bytes: Buffer): Generator<Buffer> {
  lend(bytes);
  for (let at = 0; at < bytes.length; at += OUTPUT_CHUNK) yield bytes.subarray(at, at + OUTPUT_CHUNK);
}

export function warnOfTrailingData(context: CodecContext, name: string, position: number): void {
  context.warn('TRAILING_DATA', `other data follows the ${name} stream, at byte ${position}, and was not read`);
}

/** For the LZMA decoders, which do not say what is wrong. */
export const ANY_DAMAGE = 'a block or its checksum is wrong';

export function damaged(name: string, detail: string, cause?: unknown): Fault {
  return new Fault('CORRUPT', `damaged ${name} data: ${detail}`, cause);
}

/**
 * In an ESM bundle, a CommonJS package looks for a global `require` to get Node's own modules. One is lent for as long
 * as `load` runs, which no other code can see.
 */
function withBuiltins<T>(load: () => T): T {
  if ((require as Partial<NodeJS.Require>).cache || 'require' in globalThis) return load();
  Reflect.set(globalThis, 'require', (name: string) => process.getBuiltinModule(name));
  try {
    return load();
  } finally {
    Reflect.deleteProperty(globalThis, 'require');
  }
}

/** Runs a lazy `require`. A package that does not load fails only the files that need it. */
export function loadPackage<T>(name: string, purpose: string, load: () => T): T {
  try {
    return withBuiltins(load);
  } catch (error) {
    const detail = messageOf(error).split('\n')[0];
    const reason = `${purpose} needs the package ${name}, which did not load (${detail}); run: npm install ${name}`;
    throw new Fault('MISSING_PACKAGE', reason, error);
  }
}

/** The dictionary, and what liblzma needs beside it; `null` for no limit. */
export function lzmaMemoryLimit({ decoderBytes }: Limits): number | null {
  return decoderBytes < 2 ** 53 ? Math.floor(decoderBytes) + 128 * KiB : null;
}

export function xzCommand(format: 'xz' | 'lzma', limits: Limits): [program: string, ...args: string[]] {
  return ['xz', '-dc', `--format=${format}`, `--memlimit-decompress=${lzmaMemoryLimit(limits) ?? 0}`];
}

export function dictionaryTooLarge(name: string, limits: Limits): Fault {
  return limitFault(limits, 'decoderBytes', `the ${name} dictionary is too large`);
}
