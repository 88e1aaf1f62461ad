import vm from 'node:vm';
import { Fzstd } from '../../lib/codecs/zstd/fzstd';
import { logText } from '../support/log-text';
import { STRIDE } from '../support/long';
import { describeWith, run } from '../support/programs';
import { noise } from '../support/walking';

const WINDOW = 1 << 17;

// A loop that never ends cannot be stopped by a test's timeout, so each block is decoded under a watchdog.
jest.mock('fzstd', () => {
  const { Decompress } = jest.requireActual('fzstd');
  return {
    Decompress: class extends Decompress {
      push(block, ...rest) {
        mockWatchdog(() => super.push(block, ...rest));
      }
    },
  };
});
const [script, sandbox] = [new vm.Script('work()'), vm.createContext()];
const mockWatchdog = (work) => script.runInContext(Object.assign(sandbox, { work }), { timeout: 20_000 });

function compressedBlock(...bytes) {
  const block = Buffer.of(0, 0, 0, ...bytes);
  block.writeUIntLE((bytes.length << 3) | 5, 0, 3);
  return block;
}

const decode = async (block) => Buffer.from(new Fzstd(WINDOW, WINDOW).decode(block));

test.each([
  ['the first symbol', [0xf0, 0x03]],
  ['a later symbol', [0x10, 0xf8, 0x01]],
])('Huffman weights that are all %s are refused', async (_, table) => {
  const tree = [table.length + 2, ...table, 0xff, 0xff];
  const block = compressedBlock(0x42, ((tree.length + 1) & 3) << 6, (tree.length + 1) >> 2, ...tree, 1, 0);
  const { code, cause } = await decode(block).catch((error) => error);
  expect([code, cause]).toEqual(['CORRUPT', undefined]);
});

test('sequences that give more than a block are refused before they run', async () => {
  // No literals, 98,047 sequences, and tables of one symbol each: a match of 65,539 bytes or more.
  await expect(decode(compressedBlock(0, 255, 255, 255, 0x54, 0, 0, 52, 0, 0, 0, 0, 1))).rejects.toMatchObject({
    cause: { message: expect.stringContaining('sequences are invalid') },
  });
});

describeWith('zstd')('real frames', () => {
  const zstd = (input, ...args) => run('zstd', ['-c', ...args], { input }).bytes;

  test.each([
    ['text', logText(200)],
    ['digits', Buffer.from(noise(600).toString('hex'))],
    ['even bytes', noise(2000).map((byte) => byte & 0x7e)],
  ])(
    '%s: thousands of changes to the first bytes of a block all end',
    async (_, data) => {
      // The frame header of a pipe's data is 6 bytes.
      const block = zstd(data, '--no-check').subarray(6);
      expect((await decode(block)).equals(data)).toBe(true);
      let refused = 0;
      for (let change = 0; change < 12 * 256; change += STRIDE) {
        const changed = Buffer.from(block);
        changed[3 + (change >> 8)] = change & 255;
        const result = await decode(changed).catch((error) => error);
        if (Buffer.isBuffer(result)) continue;
        expect([change, result.code, String(result.cause).includes('timed out')]).toEqual([change, 'CORRUPT', false]);
        refused++;
      }
      expect(refused).toBeGreaterThan(1000 / STRIDE);
    },
    120_000,
  );
});
