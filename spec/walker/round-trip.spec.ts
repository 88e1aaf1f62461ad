import zlib from 'node:zlib';
import fc from 'fast-check';
import lzma from 'lzma-native';
import { scaled } from '../support/long';
import { packed } from '../support/tars';
import { ALL_TYPES, flipped, inChunks, noise, SEED, startsWith, survey } from '../support/walking';

const COMPRESSORS = {
  '': (bytes) => bytes,
  '.gz': (bytes) => zlib.gzipSync(bytes),
  '.br': (bytes) => zlib.brotliCompressSync(bytes, { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 1 } }),
  '.xz': (bytes) => lzma.compress(bytes, { preset: 0, synchronous: true }),
};

const suffix = fc.constantFrom(...Object.keys(COMPRESSORS));
const segment = fc.string({
  unit: fc.constantFrom('a', 'B', 'é', '日', ' ', ':', '\n', 'w'.repeat(45)),
  minLength: 1,
  maxLength: 5,
});
const name = fc.array(segment, { minLength: 1, maxLength: 4 }).map((segments) => segments.join('/'));
const data = fc.tuple(fc.constantFrom(0, 1, 511, 512, 513, 5000, 150_000), fc.integer({ min: 1, max: 999 }));
const { nodes } = fc.letrec((tie) => ({
  nodes: fc.array(tie('node'), { minLength: 1, maxLength: 4 }),
  node: fc.oneof(
    { maxDepth: 3 },
    fc.record({ name, suffix, data }),
    fc.record({ name, type: fc.constantFrom('symlink', 'link'), linkname: name }),
    fc.record({ name, suffix, children: tie('nodes') }),
  ),
}));
const chunkSizes = fc.array(fc.integer({ min: 50, max: 70_000 }), { minLength: 1 });

/** Packs the nodes, and lists what a walk should find. */
async function build(children, path, expected) {
  const entries = [];
  for (const node of children) {
    const stored = node.name + (node.children ? '.tar' : '') + (node.suffix ?? '');
    const bytes = node.children
      ? await build(node.children, [...path, stored], expected)
      : node.data && noise(...node.data).fill('text', 0, Math.min(4, node.data[0]));
    if (!node.children)
      expected.push({ path: [...path, stored], linkTarget: node.linkname, data: bytes ?? Buffer.alloc(0) });
    entries.push({
      name: stored,
      type: node.type,
      linkname: node.linkname,
      data: bytes && (await COMPRESSORS[node.suffix](bytes)),
    });
  }
  return packed(entries);
}

const shown = ({ path, linkTarget, data }) => ({
  path,
  linkTarget,
  size: data.length,
  crc: data.length && zlib.crc32(data),
});
const found = ({ entries }) => entries.map(({ info, data }) => ({ ...info, data }));

test('random trees, nested, compressed and cut into random chunks, come back identical', async () => {
  const property = fc.asyncProperty(nodes, suffix, chunkSizes, async (children, outer, sizes) => {
    const [expected, name] = [[], `root.tar${outer}`];
    const archive = await COMPRESSORS[outer](await build(children, [name], expected));
    const result = await survey(inChunks(archive, ...sizes), { name, recurse: true, types: ALL_TYPES });
    expect(result.codes).toEqual([]);
    expect(found(result).map(shown)).toEqual(expected.map(shown));
  });
  await fc.assert(property, { ...SEED, numRuns: scaled(150) });
});

test('a cut tree gives a prefix of itself and one error; a flipped one is never wrong in silence', async () => {
  const property = fc.asyncProperty(nodes, fc.nat(), chunkSizes, async (children, place, sizes) => {
    const expected = [];
    const options = { name: 'root.tgz', recurse: true, types: ALL_TYPES };
    const archive = zlib.gzipSync(await build(children, [options.name], expected));
    const offset = place % archive.length;

    const cut = await survey(inChunks(archive.subarray(0, offset), ...sizes), options);
    expect(cut.codes).toEqual(['TRUNCATED']);
    const files = found(cut).filter(({ name }) => !/\.(tar|tgz)/.test(name));
    files.forEach((file, index) =>
      expect([file.path, startsWith(expected[index].data, file.data)]).toEqual([expected[index].path, true]),
    );

    const damaged = await survey(inChunks(flipped(archive, offset), ...sizes), options);
    if (damaged.codes.length === 0) expect(found(damaged).map(shown)).toEqual(expected.map(shown));
  });
  await fc.assert(property, { ...SEED, numRuns: scaled(150) });
});

test.each([
  ['a.br', COMPRESSORS['.br']],
  ['a.zlib', zlib.deflateSync],
  ['a.gz', zlib.gzipSync],
])('%s, cut within its first bytes, is not taken for a plain file', async (name, compress) => {
  const data = noise(512, 778).fill('text', 0, 4);
  const archive = await packed([{ name, data: compress(data) }]);
  for (let length = 1; length <= 16; length++) {
    const { codes, entries } = await survey(inChunks(archive.subarray(0, 512 + length), 100), { recurse: true });
    const isPrefix = entries.every((entry) => startsWith(data, entry.data));
    expect({ length, codes, isPrefix }).toEqual({ length, codes: ['TRUNCATED'], isPrefix: true });
  }
});
