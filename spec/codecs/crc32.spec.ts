import zlib from 'node:zlib';
import fc from 'fast-check';
import { crc32 } from '../../lib/codecs/crc32';
import { CLI, run } from '../support/programs';
import { flipped, noise, onDisk, SEED } from '../support/walking';

const MiB = 1024 * 1024;
const bytes = noise(3 * MiB);

test("the sum is zlib's, at any length and alignment and after any sum", () => {
  // So much starts the kernel.
  expect(crc32(bytes)).toBe(zlib.crc32(bytes));
  const length = fc.oneof(fc.integer({ min: 1, max: 40_000 }), fc.integer({ min: 1, max: MiB }));
  const agrees = (start, count, before) => {
    const part = bytes.subarray(start, start + count);
    expect(crc32(part, before)).toBe(zlib.crc32(part, before));
  };
  fc.assert(fc.property(fc.nat(999), length, fc.integer({ min: 0, max: 2 ** 32 - 1 }), agrees), {
    ...SEED,
    numRuns: 2000,
  });
});

test('no bytes leave the sum as it was', () => {
  expect(crc32(Buffer.alloc(0), 7)).toBe(7);
});

test.each([[[]], [['--jitless']]])('a changed byte of a large stored gzip is found, under node %j', (flags) => {
  const packed = zlib.gzipSync(Buffer.concat([bytes, bytes]), { level: 0 });
  const check = (data) => run(process.execPath, [...flags, CLI, 'test', onDisk('a.gz', data)]);
  expect(check(packed).status).toBe(0);
  expect(check(flipped(packed, packed.length - 100)).stderr).toContain('the checksum is wrong');
});
