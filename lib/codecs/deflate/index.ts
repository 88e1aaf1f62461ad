import type { ByteSource } from '../../bytes/source';
import { KiB, MiB } from '../../options/limits';
import { lazily } from '../../util/lazily';
import { type CodecContext, damaged } from '../codec';
import { damageOf, inflaters, STOP } from './inflater';

/** A stream this short costs a fraction as much in one blocking call. It fits the kernel's input. */
export const SHORT_DEFLATE_STREAM = 64 * KiB;
export const LARGEST_BLOCKING_OUTPUT = 2 * MiB;
/** What is decoded at a time for a reader that may want no more. */
const GLANCE = 16 * KiB;

const reference = lazily(() => require('./reference') as typeof import('./reference'));

/** How many bytes of `input[start, end)` are a sound stream of `size` bytes, which are put at `output[at]`; or else -1. */
function inflateShort(input: Buffer, start: number, end: number, output: Buffer, at: number, size: number): number {
  const inflater = inflaters.take();
  if (!inflater) return reference().inflateShort(input.subarray(start, end), output.subarray(at, at + size));
  const { kernel } = inflater;
  let from = start;
  let left = size;
  let stop;
  kernel.start();
  do {
    stop = kernel.run(input.copy(inflater.input, 0, from, end), left + 1);
    const bytes = inflater.output();
    if (bytes.length <= left) output.set(bytes, at + size - left);
    from += kernel.used();
    left -= bytes.length;
  } while (stop === STOP.outputFull && left >= 0);
  inflaters.give(inflater);
  return stop === STOP.end && left === 0 ? from - start : -1;
}

/** Whether `input[start, end)` is exactly one sound, short stream of `size` bytes. They are then at `output[at]`. */
export function inflateInto(
  input: Buffer,
  start: number,
  end: number,
  output: Buffer,
  at: number,
  size: number,
): boolean {
  return inflateShort(input, start, end, output, at, size) === end - start;
}

/** Gives nothing unless `input` starts with a sound, short stream of `size` bytes: `inflate` then has the verdict. */
export function inflateToSize(input: Buffer, size: number): { output: Buffer; used: number } | undefined {
  const output = Buffer.allocUnsafe(size);
  const used = inflateShort(input, 0, input.length, output, 0, size);
  return used < 0 ? undefined : { output, used };
}

/** Lends the bytes of one raw deflate stream, and leaves `source` just after it. */
export async function* inflate(source: ByteSource, name: string, context: CodecContext): AsyncGenerator<Buffer, void> {
  const inflater = inflaters.take();
  if (!inflater) {
    yield* reference().inflate(source, name, context);
    return;
  }
  const { kernel } = inflater;
  try {
    kernel.start();
    for (let stop = STOP.outputFull; stop !== STOP.end;) {
      const length = source.copyTo(inflater.input);
      stop = kernel.run(length, context.wantsOnlyHead ? GLANCE : MiB);
      const used = kernel.used();
      source.drop(used);
      if (kernel.produced() > 0) yield inflater.output();
      const damage = damageOf(stop);
      if (damage) throw damaged(name, damage);
      if (stop === STOP.inputEmpty) await source.need(length - used + 1, `the ${name} stream`);
    }
  } finally {
    inflaters.give(inflater);
  }
}
