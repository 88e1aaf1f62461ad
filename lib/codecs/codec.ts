import type { MaybePromise } from '../async/maybe-promise';
import { mayStartWith } from '../bytes/buffers';
import type { Region } from '../bytes/region';
import type { ByteSource } from '../bytes/source';
import { Fault, messageOf, type WarningCode } from '../errors';
import type { Recognisable } from '../first-bytes';
import { KiB, limitFault, type Limits } from '../limits';
import type { Command } from './programs';

export interface CodecContext {
  readonly limits: Limits;
  /** So far only the first bytes are wanted, so decoding ahead may be wasted. */
  readonly wantsOnlyHead?: boolean;
  warn(code: WarningCode, reason: string): void;
}

/** One kind of compression. */
export interface Codec extends Recognisable {
  readonly name: string;
  /** In lower case, with the dot. They are stripped from `filepath`. */
  readonly suffixes: readonly string[];
  /** Suffixes that stand for `.tar` and this compression, such as `.tgz`. */
  readonly tarSuffixes?: readonly string[];
  /** Whether `head`, at least the first 512 bytes or all if fewer, starts such a stream. `named`: the file's name says so. */
  test(head: Buffer, named: boolean): boolean;
  /** The decoded bytes of every stream in `source`. Good bytes come before any error; a chunk, once given, is not reused. */
  open(source: ByteSource, context: CodecContext): AsyncIterable<Uint8Array>;
  /** A shortcut for a small file that is all at hand. It gives nothing if `open` should do the work. */
  decodeAtOnce?(input: Buffer, context: CodecContext): MaybePromise<Buffer | undefined>;
  /** For `externalDecoders`. */
  readonly external?: {
    /** In order of preference. Each decodes standard input to standard output. */
    commands(limits: Limits): Command[];
    /** Whether a program that ended well may still have passed over some of this input. */
    missesSome?(input: Region): Promise<boolean>;
  };
}

const LONGEST_MAGIC = 16;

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

export function warnOfTrailingData(context: CodecContext, name: string, position: number): void {
  context.warn('TRAILING_DATA', `other data follows the ${name} stream, at byte ${position}, and was not read`);
}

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

export function dictionaryTooLarge(name: string, limits: Limits): Fault {
  return limitFault(limits, 'decoderBytes', `the ${name} dictionary is too large`);
}
