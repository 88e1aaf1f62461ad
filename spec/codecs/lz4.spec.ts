import fc from 'fast-check';
import xxhash from 'xxhash-wasm';
import { ByteSource } from '../../lib/bytes/source';
import { decodeLz4Block } from '../../lib/codecs/lz4/block';
import { Lz4Expander } from '../../lib/codecs/lz4/expander';
import { Xxh32 } from '../../lib/codecs/lz4/xxh32';
import { logText } from '../support/log-text';
import { CLI, run } from '../support/programs';
import { fixture, flipped, noise, onDisk, SEED } from '../support/walking';

function attempt(decode) {
  try {
    return decode().toString('hex');
  } catch (error) {
    return error.message;
  }
}

const lengthBytes = (length) =>
  length < 15 ? [] : [...Array(Math.floor((length - 15) / 255)).fill(255), (length - 15) % 255];

function sequence([literals, distance, match]) {
  const token = (Math.min(literals, 15) << 4) | Math.min(match, 15);
  return [token, ...lengthBytes(literals), ...noise(literals, match + 1), distance, 0, ...lengthBytes(match)];
}

test('the kernel and its twin agree on sound, damaged, cut and overlong blocks', () => {
  const length = fc.oneof(fc.nat(20), fc.nat(600));
  const sequences = fc.array(fc.tuple(length, fc.nat(40), length), { maxLength: 8 });
  const expander = new Lz4Expander();
  const outcomes = new Set();
  const harm = fc.constantFrom('none', 'flip', 'cut', 'short');
  const agree = (parts, historyLength, kind, place) => {
    const sound = Buffer.from([...parts.flatMap(sequence), 0x20, 1, 2]);
    const at = place % sound.length;
    const input = kind === 'flip' ? flipped(sound, at) : kind === 'cut' ? sound.subarray(0, at) : sound;
    const blockSize = kind === 'short' ? at : 65536;
    const history = noise(historyLength);
    const output = Buffer.concat([history, Buffer.alloc(Math.min(blockSize, input.length * 255))]);
    const expected = attempt(() => output.subarray(0, decodeLz4Block(input, output, history.length, kind === 'cut')));
    const block = { length: sound.length, isStored: false, room: blockSize };
    expect(attempt(() => expander.expand(ByteSource.of(input), block, history).window)).toBe(expected);
    outcomes.add(expected.includes('invalid'));
  };
  fc.assert(fc.property(sequences, fc.nat(80), harm, fc.nat(), agree), { ...SEED, numRuns: 3000 });
  expect(outcomes.size).toBe(2);
});

test('the checksum is that of xxhash-wasm, in the kernel or not, however the bytes are split', async () => {
  const { h32Raw } = await xxhash();
  const expander = new Lz4Expander();
  for (let length = 0; length < 200; length++) {
    const bytes = noise(length);
    const { window } = expander.expand(ByteSource.of(bytes), { length, isStored: true }, Buffer.of());
    for (const whole of [bytes, window]) {
      const hash = new Xxh32(expander.mixStripes);
      const cuts = [0, length / 7, length / 6, length / 2, length];
      for (let part = 1; part < cuts.length; part++) hash.update(whole.subarray(cuts[part - 1], cuts[part]));
      expect(hash.digest()).toBe(h32Raw(bytes));
    }
  }
});

test('lz4 is read and verified without WebAssembly', () => {
  const cat = (bytes) => run(process.execPath, ['--jitless', CLI, 'cat', '--no-external', onDisk('a.lz4', bytes)]);
  const packed = fixture('long.lz4');
  const { status, bytes } = cat(packed);
  expect([status, bytes.equals(logText(9000))]).toEqual([0, true]);
  expect(cat(flipped(packed, packed.length - 1)).stderr).toContain('the checksum is wrong');
});
