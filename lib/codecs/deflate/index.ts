import type { ByteSource } from '../../bytes/source';
import { KiB, MiB } from '../../options/limits';
import { lazily } from '../../util/lazily';
import { type CodecContext, damaged, lentChunks } from '../codec';
import type { RunAhead } from './ahead';
import { damageOf, goesOn, inflaters, type Run, STOP } from './inflater';

/** A stream this short costs a fraction as much in one blocking call. Both sizes fit one run of the kernel. */
export const SHORT_DEFLATE_STREAM = 64 * KiB;
export const LARGEST_BLOCKING_OUTPUT = 512 * KiB - 1;
/** What is decoded at a time for a reader that may want no more. */
const GLANCE = 16 * KiB;
/** A thread takes as long to start as this takes to inflate. */
const WORTH_A_THREAD = 48 * MiB;

const loadAhead = lazily(() => require('./ahead') as typeof import('./ahead'));
const reference = lazily(() => require('./reference') as typeof import('./reference'));

export interface Totals {
  size: number;
  crc: number;
}

export interface Inflated {
  /** It may be lent, until anything else is inflated. */
  output: Buffer;
  /** How much of the input the stream takes. */
  used: number;
  crc: number;
}

/** Gives nothing unless `input[start, end)` opens with a sound, short stream of `size` bytes: `inflate` then has the verdict. */
export function inflateToSize(input: Buffer, size: number, start = 0, end = input.length): Inflated | undefined {
  const inflater = inflaters.take();
  if (!inflater) return reference().inflateShort(input.subarray(start, end), size);
  inflater.start();
  const { stop, output, used } = inflater.run(input.copy(inflater.input, 0, start, end), size + 1);
  inflaters.give(inflater);
  return stop === STOP.end && output.length === size ? { output, used, crc: inflater.crc } : undefined;
}

/** `size` is the stream's so far. Data that hardly expands is only copied, and needs no help. */
function isWorthThread({ used, output }: Run, size: number, source: ByteSource): boolean {
  const expansion = output.length / (used + 1);
  const toCome = Math.min(expansion, 10) * ((source.size ?? source.position) - source.position);
  return expansion > 1.5 && size + toCome >= WORTH_A_THREAD;
}

/** Lends the bytes of one raw deflate stream, and leaves `source` just after it. */
export async function* inflate(
  source: ByteSource,
  name: string,
  context: CodecContext,
): AsyncGenerator<Buffer, Totals> {
  const inflater = inflaters.take();
  if (!inflater) return yield* reference().inflate(source, name, context);
  let ahead: RunAhead | undefined;
  try {
    inflater.start();
    for (let size = 0; ;) {
      const run =
        (ahead && (await ahead.finish())) ??
        inflater.run(source.copyTo(inflater.input), context.wantsOnlyHead ? GLANCE : MiB);
      // A source that was closed meanwhile may have let go of them.
      source.drop(Math.min(run.used, source.buffered));
      size += run.output.length;
      if (!context.wantsOnlyHead && isWorthThread(run, size, source)) ahead ??= new (loadAhead().RunAhead)(inflater);
      if (goesOn(run.stop)) ahead?.begin(source);
      for (const chunk of lentChunks(run.output)) yield chunk;
      if (run.stop === STOP.end) return { size, crc: inflater.crc };
      if (!goesOn(run.stop)) throw damaged(name, damageOf(run.stop));
      if (run.stop === STOP.inputEmpty) await source.need(run.unused + 1, `the ${name} stream`);
    }
  } finally {
    ahead?.close();
    inflaters.give(inflater);
  }
}
