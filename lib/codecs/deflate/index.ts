import type { ByteSource } from '../../bytes/source';
import { KiB, MiB } from '../../options/limits';
import { lazily } from '../../util/lazily';
import { type CodecContext, damaged, lentChunks } from '../codec';
import type { RunAhead } from './ahead';
import { damageOf, goesOn, type Inflated, inflaters, STOP, type Totals } from './inflater';
import { Workload } from './workload';

/** A stream this short costs a fraction as much in one blocking call. Both sizes fit one run of the kernel. */
export const SHORT_DEFLATE_STREAM = 64 * KiB;
export const LARGEST_BLOCKING_OUTPUT = 512 * KiB - 1;
/** What is decoded at a time for a reader that may want no more. */
const GLANCE = 16 * KiB;

const loadAhead = lazily(() => require('./ahead') as typeof import('./ahead'));
const reference = lazily(() => require('./reference') as typeof import('./reference'));

/** Gives nothing unless `input[start, end)` opens with a sound, short stream of `size` bytes: `inflate` then has the verdict. */
export function inflateToSize(input: Buffer, size: number, start = 0, end = input.length): Inflated | undefined {
  const inflater = inflaters.take();
  if (!inflater) return reference().inflateShort(input.subarray(start, end), size);
  inflater.start();
  const { stop, output, used } = inflater.run(input.copy(inflater.input, 0, start, end), size + 1);
  inflaters.give(inflater);
  return stop === STOP.end && output.length === size ? { output, used, crc: inflater.crc } : undefined;
}

/** Lends the bytes of one raw deflate stream, and leaves `source` just after it. */
export async function* inflate(
  source: ByteSource,
  name: string,
  context: CodecContext,
): AsyncGenerator<Buffer, Totals> {
  const inflater = inflaters.take();
  if (!inflater) return yield* reference().inflate(source, name, context);
  const workload = new Workload();
  let ahead: RunAhead | undefined;
  try {
    inflater.start();
    for (let size = 0; ;) {
      const began = process.uptime();
      const run =
        (ahead && (await ahead.finish())) ??
        inflater.run(source.copyTo(inflater.input), context.wantsOnlyHead ? GLANCE : MiB);
      // A source that was closed meanwhile may have let go of them.
      source.drop(Math.min(run.used, source.buffered));
      size += run.output.length;
      if (workload.repaysThread) ahead ??= new (loadAhead().RunAhead)(inflater);
      if (goesOn(run.stop)) ahead?.begin(source);
      const ready = process.uptime();
      for (const chunk of lentChunks(run.output)) yield chunk;
      workload.add(run, ready - began, process.uptime() - ready);
      if (run.stop === STOP.end) return { size, crc: inflater.crc };
      if (!goesOn(run.stop)) throw damaged(name, damageOf(run.stop));
      if (run.stop === STOP.inputEmpty) await source.need(run.unused + 1, `the ${name} stream`);
    }
  } finally {
    ahead?.close();
    inflaters.give(inflater);
  }
}
