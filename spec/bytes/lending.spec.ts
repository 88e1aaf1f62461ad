import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { grep, walk } from '../../lib';
import { isLent, lend } from '../../lib/bytes/lending';
import { ByteSource } from '../../lib/bytes/source';
import { LineSelector } from '../../lib/search/line-selector';
import { logText } from '../support/log-text';
import { tarOf } from '../support/tars';
import { collect, noise, SEED } from '../support/walking';

const DATA = noise(60_000);

/** Every chunk is in the same memory, but for those that `isGiven`. */
function lender(pieces) {
  const memory = lend(Buffer.alloc(DATA.length));
  let [at, index] = [0, 0];
  const next = () => {
    memory.fill(0);
    if (at >= DATA.length) return null;
    const [size, isGiven] = pieces[index++ % pieces.length];
    const chunk = DATA.subarray(at, (at += size));
    return isGiven ? chunk : memory.subarray(0, chunk.copy(memory));
  };
  return new ByteSource({ next, close: () => memory.fill(0) });
}

test('whatever a source gives to keep stays as it was, and what it lends is right at the time', () => {
  const size = fc.oneof(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: 9000 }));
  const pieces = fc.array(fc.tuple(size, fc.constantFrom(false, false, true)), { minLength: 1 });
  const keeping = ['peek', 'peekAtLeast', 'take', 'takeChunk', 'read'];
  const step = fc.tuple(fc.constantFrom(...keeping, 'glance', 'borrow', 'fill', 'unread', 'copyTo', 'region'), size);
  const holds = (sizes, steps) => {
    const source = lender(sizes);
    const kept = [];
    for (const [call, count] of steps) {
      const { position } = source;
      const check = (bytes) => expect(bytes).toEqual(DATA.subarray(position, position + bytes.length));
      if (call === 'fill') source.fill(count);
      else if (call === 'unread') source.unread(DATA.subarray(Math.max(0, position - count), position));
      else if (call === 'copyTo') {
        const target = Buffer.alloc(count);
        expect(source.copyTo(target)).toBe(Math.min(count, source.buffered));
        check(target.subarray(0, source.buffered));
      } else if (call === 'region') {
        const part = source.takeSource(Math.min(count, source.buffered));
        part.drop(part.buffered >> 1);
        kept.push([part.region.read(0, count), check]);
        part.close();
      } else if (keeping.includes(call)) kept.push([source[call](count) ?? Buffer.of(), check]);
      else check(source[call](count) ?? Buffer.of());
    }
    source.close();
    for (const [bytes, check] of kept) check(bytes);
  };
  fc.assert(fc.property(pieces, fc.array(step, { maxLength: 40, size: 'max' }), holds), { ...SEED, numRuns: 400 });
});

test('lent bytes that are unread at a close are an error, not other bytes', () => {
  const source = lender([[100, false]]);
  source.fill(1);
  const part = source.takeSource(50);
  for (const each of [part, source]) {
    each.close();
    expect(() => each.read()).toThrow(/closed/);
  }
});

describe('over many chunks of a decoder', () => {
  const log = logText(40_000);
  const packed = gzipSync(tarOf({ 'a.log': log, 'b.log': log.subarray(0, 5000), 'c.log': log }), { level: 1 });

  test("a plugin's test may keep the head that it is shown", async () => {
    const seen = [];
    const test = (head) => void seen.push([head, Buffer.from(head)]);
    const plugin = { name: 'none', suffixes: [], test, open() {} };
    await collect(grep('x', packed, { plugins: { codecs: [plugin], formats: [plugin] } }));
    expect(seen.length).toBeGreaterThan(6);
    for (const [head, copy] of seen) expect(head).toEqual(copy);
  });

  test('lines, their numbers and their context are right across chunks', async () => {
    const lines = log.toString().split('\n');
    const search = jest.spyOn(LineSelector.prototype, 'search');
    const found = await collect(grep(lines.at(-2), packed, { before: 39_000 }));
    expect(search.mock.calls.filter(([block]) => isLent(block)).length).toBeGreaterThan(2);
    expect(found.length).toBeGreaterThan(2 * 39_000);
    expect(found.filter(({ line, text }) => text !== lines[line - 1])).toEqual([]);
  });

  test("a file's buffer outlives the walk", async () => {
    const buffers = [];
    for await (const { file } of walk(packed)) buffers.push(await file.buffer());
    expect(buffers).toEqual([log, log.subarray(0, 5000), log]);
  });
});
