// xz-decompress's WebAssembly, driven directly, which is why its version is pinned. Its own stream class lets only one
// stream be open in a process, so an xz inside an xz would wait for ever, and it drops the output before an error.
import { ignore } from '../../async/maybe-promise';
import { EMPTY } from '../../bytes/buffers';
import { Fault, messageOf } from '../../errors';
import { MiB } from '../../options/limits';
import { ANY_DAMAGE, damaged, loadPackage } from '../codec';

export const LARGEST_WASM_DICTIONARY = 64 * MiB;

interface XzEmbedded {
  memory: { buffer: ArrayBuffer };
  create_context(): number;
  destroy_context(context: number): void;
  supply_input(context: number, length: number): void;
  get_next_output(context: number): number;
}

interface XzDecompress {
  XzReadableStream: { _getModuleInstance(): Promise<void>; _moduleInstance: { exports: XzEmbedded } };
}

/** The 32-bit words of a context. */
const FIELD = { bufferSize: 0, input: 1, inputUsed: 2, inputLength: 3, output: 4, outputLength: 5 };
const RESULT = { ok: 0, streamEnd: 1 };

let lastCreation: Promise<unknown> = Promise.resolve();
let spare: WeakRef<XzEmbedded> | undefined;

/** An instance for one stream alone: its memory never shrinks, and is freed only with it. */
function takeInstance(): XzEmbedded | Promise<XzEmbedded> {
  const idle = spare?.deref();
  spare = undefined;
  if (idle) return idle;
  const { XzReadableStream } = loadPackage('xz-decompress', 'xz', () => require('xz-decompress') as XzDecompress);
  // The package leaves each new instance in the same place, so they are made one at a time.
  const creation = lastCreation
    .then(() => XzReadableStream._getModuleInstance())
    .then(
      () => XzReadableStream._moduleInstance.exports,
      (error: unknown) => {
        throw new Fault('UNSUPPORTED', `xz needs WebAssembly here, which did not start (${messageOf(error)})`, error);
      },
    );
  lastCreation = creation.catch(ignore);
  return creation;
}

/** Makes a chunk of a view of the decoder's memory, which is good only until the next is asked for. */
export type Keep = (view: Uint8Array) => Buffer;

/** Decodes one whole stream that has only LZMA2, and a CRC or no check. */
export async function* decodeWithWasm(stream: AsyncIterable<Buffer>, keep: Keep): AsyncGenerator<Buffer> {
  const xz = await takeInstance();
  const context = xz.create_context();
  // Views are made anew, as growth detaches them.
  const fields = (): Uint32Array => new Uint32Array(xz.memory.buffer, context, 6);
  const bytes = (field: number, length: number): Uint8Array =>
    new Uint8Array(xz.memory.buffer, fields()[field], length);
  const bufferSize = fields()[FIELD.bufferSize];
  let result = RESULT.ok;

  function* decode(input: Buffer): Generator<Buffer> {
    bytes(FIELD.input, input.length).set(input);
    xz.supply_input(context, input.length);
    for (let length = bufferSize; length === bufferSize || fields()[FIELD.inputUsed] < input.length;) {
      result = xz.get_next_output(context);
      length = fields()[FIELD.outputLength];
      fields()[FIELD.outputLength] = 0;
      if (length > 0) yield keep(bytes(FIELD.output, length));
      if (result !== RESULT.ok) return;
    }
  }

  for await (const piece of stream) {
    for (let at = 0; at < piece.length && result === RESULT.ok; at += bufferSize)
      yield* decode(piece.subarray(at, at + bufferSize));
    if (result !== RESULT.ok) break;
  }
  // Empty input says that no other stream follows.
  if (result === RESULT.ok) yield* decode(EMPTY);
  if (result !== RESULT.streamEnd) throw damaged('xz', ANY_DAMAGE);
  xz.destroy_context(context);
  if (xz.memory.buffer.byteLength < LARGEST_WASM_DICTIONARY + 4 * MiB) spare = new WeakRef(xz);
}
