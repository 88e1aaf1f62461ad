import { constants, gzipSync } from 'node:zlib';
import { walk } from '../../lib';
import * as threads from '../../lib/async/threads';
import { RunAhead } from '../../lib/codecs/deflate/ahead';
import { Workload } from '../../lib/codecs/deflate/workload';
import { logText } from '../support/log-text';
import { tarOf } from '../support/tars';
import { flipped, noise, survey } from '../support/walking';

jest.mock('../../lib/async/threads', () => {
  const real = jest.requireActual('../../lib/async/threads');
  return { ...real, availableCores: () => 2, startThread: jest.fn(real.startThread) };
});
afterEach(() => jest.restoreAllMocks());

const MiB = 2 ** 20;
const LOG = logText(40_000);
const PLAIN = Buffer.concat([Buffer.alloc(6 * MiB, LOG), noise(300_000), Buffer.alloc(6 * MiB, LOG)]);
const PACKED = gzipSync(PLAIN, { level: 1 });
const UNENDED = gzipSync(PLAIN, { level: 1, finishFlush: constants.Z_SYNC_FLUSH });

async function outcome(bytes) {
  const { entries, errors, warnings } = await survey(bytes, { name: 'a.gz' });
  return { data: entries[0].data, messages: [...errors, ...warnings].map(({ message }) => message) };
}

/** The result of `read` once the thread is there to make some of its runs. */
async function withThread(read) {
  jest.spyOn(Workload.prototype, 'repaysThread', 'get').mockReturnValue(true);
  const finish = jest.spyOn(RunAhead.prototype, 'finish');
  for (let tries = 0; tries < 200; tries++) {
    const result = await read();
    if ((await Promise.all(finish.mock.results.map(({ value }) => value))).some(Boolean)) return result;
  }
  throw new Error('No run was made by the thread');
}

test.each([
  ['a slow reader', [9, 2, 2], 8, true],
  ['a slow start', [9, 2, 0.5, 0.5], 8, false],
  ['pauses', [0.5, 9, 0.5, 9, 9], 8, false],
  ['data that hardly expands', [9, 9, 9], 1.1, false],
])('whether a thread repays %s', (_, readings, expansion, repays) => {
  const workload = new Workload();
  for (const reading of readings)
    workload.add({ used: (8 * MiB) / expansion, output: { length: 8 * MiB } }, 1, reading);
  expect(workload.repaysThread).toBe(repays);
});

test.each([
  ['sound', PACKED, []],
  ['followed by another', Buffer.concat([PACKED, gzipSync('more')]), []],
  ['followed by junk', Buffer.concat([PACKED, noise(100_000)]), [`at byte ${PACKED.length}`]],
  ['cut', PACKED.subarray(0, -200_000), ['ends inside']],
  ['damaged', Buffer.concat([UNENDED, Buffer.of(0b111), noise(100_000)]), ['invalid block type']],
  ['wrong in its checksum', flipped(PACKED, PACKED.length - 6), ['the checksum is wrong']],
])('a stream that is %s reads the same with a thread as without', async (_, bytes, told) => {
  const threaded = await withThread(() => outcome(bytes));
  jest.spyOn(RunAhead.prototype, 'begin').mockReturnValue();
  expect(threaded).toEqual(await outcome(bytes));
  expect(threaded.messages).toEqual(told.map((words) => expect.stringContaining(words)));
  expect(threaded.data.subarray(0, 8 * MiB)).toEqual(PLAIN.subarray(0, 8 * MiB));
});

test('what a handler keeps stays as it was', async () => {
  const files = Object.fromEntries(Array.from({ length: 40 }, (_, at) => [at, PLAIN.subarray(at, at + 7 ** (at % 8))]));
  const packed = gzipSync(tarOf(files), { level: 1 });
  const kept = await withThread(async () => {
    const chunks = [];
    for await (const { file } of walk(packed)) chunks.push(await file.toArray());
    return chunks;
  });
  expect(kept.map((chunks) => Buffer.concat(chunks))).toEqual(Object.values(files));
});

// No thread is started after this.
test('the stream goes on here if the thread dies at work', async () => {
  await withThread(() => outcome(PACKED));
  const thread = threads.startThread.mock.results.at(-1).value;
  const post = jest.spyOn(thread, 'postMessage').mockImplementation(() => void thread.terminate());
  expect(await outcome(PACKED)).toEqual({ data: PLAIN, messages: [] });
  expect(post).toHaveBeenCalledTimes(1);
});
