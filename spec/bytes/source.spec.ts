import fc from 'fast-check';
import { decodedSource } from '../../lib/bytes/decoded-source';
import { MemoryRegion } from '../../lib/bytes/region';
import { regionSource } from '../../lib/bytes/region-source';
import { inChunks, noise, SEED } from '../support/walking';

const BYTES = noise(300_000);

test('any mix of peeks, takes, skips and unreads sees the bytes in order', async () => {
  const step = fc.tuple(fc.constantFrom('peek', 'take', 'skip', 'unread'), fc.nat(40_000));
  const sizes = fc.option(fc.array(fc.integer({ min: 100, max: 30_000 }), { minLength: 1 }));
  const property = fc.asyncProperty(fc.array(step, { maxLength: 30 }), sizes, async (steps, chunkSizes) => {
    const source = chunkSizes ? decodedSource(inChunks(BYTES, ...chunkSizes)) : regionSource(new MemoryRegion(BYTES));
    let position = 0;
    for (const [action, count] of steps) {
      const expected = BYTES.subarray(position, position + count);
      if (action === 'skip') expect(await source.skip(count)).toBe(expected.length);
      else {
        await source.fill(count);
        const bytes = action === 'peek' ? source.peek(count) : source.take(count);
        expect(bytes.equals(expected)).toBe(true);
        if (action === 'unread') source.unread(bytes);
      }
      if (action === 'take' || action === 'skip') position += expected.length;
      expect(source.position).toBe(position);
    }
  });
  await fc.assert(property, SEED);
});

test('a failure comes after the bytes before it, and sticks', async () => {
  async function* failing() {
    yield Buffer.from('good');
    throw new Error('bad');
  }
  const source = decodedSource(failing());
  await source.fill(100);
  expect(String(await source.read())).toBe('good');
  expect(() => source.read()).toThrow('bad');
  expect(() => source.read()).toThrow('bad');
});
