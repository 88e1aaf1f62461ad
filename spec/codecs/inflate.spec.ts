import { constants, crc32, deflateRawSync, inflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { ByteSource } from '../../lib/bytes/source';
import { inflate, inflateToSize } from '../../lib/codecs/deflate';
import { logText } from '../support/log-text';
import { flipped, SEED } from '../support/walking';

const TEXT = logText(1000);
const STRATEGIES = [constants.Z_DEFAULT_STRATEGY, constants.Z_FIXED, constants.Z_HUFFMAN_ONLY, constants.Z_RLE];

const streams = fc
  .record({
    length: fc.oneof(fc.nat(20), fc.nat(Math.min(TEXT.length, 30_000))),
    level: fc.nat(9),
    strategy: fc.constantFrom(...STRATEGIES),
    harm: fc.constantFrom('none', 'none', 'flip', 'cut', 'tail'),
    place: fc.nat(),
  })
  .map(({ length, level, strategy, harm, place }) => {
    const sound = deflateRawSync(TEXT.subarray(0, length), { level, strategy });
    const at = place % sound.length;
    const harmed = { flip: flipped(sound, at), cut: sound.subarray(0, at), tail: Buffer.concat([sound, sound]) };
    return { input: harmed[harm] ?? sound, length };
  });

function byZlib(input) {
  try {
    const { buffer, engine } = inflateRawSync(input, { info: true });
    return { output: buffer.toString('latin1'), used: engine.bytesWritten };
  } catch (error) {
    return {
      problem: error.code === 'Z_BUF_ERROR' ? 'the input ends inside the x stream' : `damaged x data: ${error.message}`,
    };
  }
}

async function streamed(input, step) {
  let at = 0;
  const source = new ByteSource({ next: () => (at < input.length ? input.subarray(at, (at += step)) : null) });
  let output = '';
  try {
    for await (const chunk of inflate(source, 'x', {})) output += chunk.toString('latin1');
    return { output, used: source.position };
  } catch (error) {
    return { output, problem: error.message };
  }
}

test('a short stream is taken only if zlib makes exactly its declared size of it', () => {
  const outcomes = new Set();
  const agrees = ({ input, length }, error) => {
    const size = Math.max(0, length + error);
    const [ours, theirs] = [inflateToSize(input, size), byZlib(input)];
    const isTaken = theirs.output?.length === size;
    expect(ours && { output: ours.output.toString('latin1'), used: ours.used }).toEqual(isTaken ? theirs : undefined);
    if (ours) expect(ours.crc).toBe(crc32(Buffer.from(theirs.output, 'latin1')));
    outcomes.add(isTaken);
  };
  fc.assert(fc.property(streams, fc.constantFrom(0, 0, 0, 1, -1, -3), agrees), { ...SEED, numRuns: 1000 });
  expect(outcomes.size).toBe(2);
});

test("however a stream comes in pieces, it has zlib's bytes, end and verdict", async () => {
  const problems = new Set();
  const agrees = async ({ input }, step) => {
    const ours = await streamed(input, step);
    expect(ours).toMatchObject(byZlib(input));
    problems.add(ours.problem);
  };
  await fc.assert(fc.asyncProperty(streams, fc.constantFrom(3, 97, 1e5), agrees), { ...SEED, numRuns: 500 });
  expect(problems.size).toBeGreaterThan(4);
});

test('every byte before damage is delivered', async () => {
  const text = logText(20_000);
  const before = deflateRawSync(text, { finishFlush: constants.Z_SYNC_FLUSH });
  expect(await streamed(Buffer.concat([before, Buffer.of(0b111)]), 1e5)).toEqual({
    output: text.toString('latin1'),
    problem: 'damaged x data: invalid block type',
  });
});

test('a match may reach across runs, as far back as deflate allows, and be of any short period', async () => {
  const noise = Buffer.from(fc.sample(fc.nat(255), { ...SEED, numRuns: 32_500 }));
  const periods = Array.from({ length: 40 }, (_, index) => Buffer.alloc(1000, noise.subarray(index, 2 * index + 1)));
  const text = Buffer.concat([...Array(30).fill(noise), ...periods]);
  const input = deflateRawSync(text, { level: 9 });
  expect(input.length).toBeLessThan(2 * noise.length);
  expect(await streamed(input, 1e5)).toEqual({ output: text.toString('latin1'), used: input.length });
});
