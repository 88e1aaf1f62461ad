// Takes a stream on by some runs, and keeps nothing of it.
import { parentPort } from 'node:worker_threads';
import { inflaters, STOP } from './inflater';
import { type Answer, INPUT_AT, MOST_OUTPUT, type Order, OUTPUT_AT } from './parcel';

const inflater = inflaters.take();
if (!inflater) throw new Error('The kernel did not start');

const answer = ({ parcel, length }: Order): Answer => {
  const bytes = Buffer.from(parcel);
  let [used, produced] = [0, 0];
  inflater.resume(bytes);
  for (;;) {
    const run = inflater.run(bytes.copy(inflater.input, 0, INPUT_AT + used, INPUT_AT + length), MOST_OUTPUT - produced);
    bytes.set(run.output, OUTPUT_AT + produced);
    used += run.used;
    produced += run.output.length;
    const hasMore = run.stop === STOP.outputFull || (run.stop === STOP.inputEmpty && used + run.unused < length);
    if (hasMore && produced < MOST_OUTPUT) continue;
    bytes.set(inflater.suspend());
    return { parcel, stop: run.stop, used, unused: run.unused, produced };
  }
};

/** `null` only asks whether the thread is there. */
parentPort?.on('message', (order: Order | null) => {
  parentPort?.postMessage(order && answer(order), order ? [order.parcel] : []);
});
