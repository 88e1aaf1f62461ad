// One random tree gives the same walk wherever it lies and whoever reads it.
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { zipOf } from '../support/containers';
import { scaled } from '../support/long';
import { hardLink, header, member, symlink, tarOfBlocks } from '../support/tars';
import { tell, withEagerThreads } from '../support/threaded';
import { fixture, flipped, noise, SEED, tree } from '../support/walking';

withEagerThreads();

const NAMES = ['a.log', 'b.log', 'c.txt', 'd/e.log', 'd/f.bin', 'g'];
const FIXTURES = ['short.xz', 'long.xz', 'long.lzma', 'short.lz', 'x86.xz', 'long.bz2', 'short.zst', 'LZMA.zip'];
const name = fc.constantFrom(...NAMES);
const bytes = fc.oneof(
  fc.string().map((text) => Buffer.from(text)),
  fc.integer({ min: 1, max: 300_000 }).map((length) => noise(length, length)),
);

const damage = fc.oneof(
  { weight: 6, arbitrary: fc.constant(undefined) },
  fc.record({ kind: fc.constantFrom('cut', 'flip'), at: fc.double({ min: 0, max: 0.999, noNaN: true }) }),
);

function damaged([{ name, data }, how]) {
  if (!how || data.length === 0) return { name, data };
  const at = Math.floor(how.at * data.length);
  return { name, data: how.kind === 'cut' ? data.subarray(0, at) : flipped(data, at) };
}

/** A file as `{ name, data }`, with archives up to `depth` deep. */
function file(depth) {
  const plain = fc.record({ name, data: bytes });
  const packed = fc.oneof(
    plain.map(({ name, data }) => ({ name: `${name}.gz`, data: gzipSync(data) })),
    fc.constantFrom(...FIXTURES).map((name) => ({ name, data: fixture(name) })),
  );
  if (depth === 0) return fc.oneof(plain, fc.tuple(packed, damage).map(damaged));
  const inner = file(depth - 1);
  const block = fc.oneof(
    { weight: 4, arbitrary: inner.map(({ name, data }) => member(name, data)) },
    fc.tuple(name, name).map(([from, to]) => hardLink(`h/${from}`, to)),
    fc.tuple(name, name).map(([from, to]) => symlink(`${from}.s.log`, to)),
    fc.constant(header({ name: 'd/', flag: '5' })),
  );
  const tar = fc.array(block, { minLength: 1, maxLength: 7 }).map((blocks) => tarOfBlocks(...blocks));
  const members = fc.array(fc.tuple(inner, fc.constantFrom(0, 8)), { minLength: 1, maxLength: 6 });
  const archive = fc.oneof(
    fc.record({ name: fc.constantFrom('x.tar', 'unnamed'), data: tar }),
    tar.map((data) => ({ name: 'y.tgz', data: gzipSync(data) })),
    members.map((list) => ({ name: 'z.zip', data: zipOf(list.map(([each, method]) => ({ ...each, method }))) })),
  );
  return fc.oneof(file(0), { weight: 2, arbitrary: fc.tuple(archive, damage).map(damaged) });
}

const files = fc
  .array(file(2), { minLength: 1, maxLength: 6 })
  .map((list) =>
    Object.fromEntries(list.map(({ name, data }, at) => [`${'p/q/'.slice(0, (at % 3) * 2)}n${at}/${name}`, data])),
  );

const options = fc.record(
  {
    nameMatcher: fc.constantFrom('*.log', 'h/**', /(\w)\.(log|bin)$/),
    offerArchives: fc.boolean(),
    followSymlinks: fc.constant('everywhere'),
    types: fc.constant(['file', 'directory', 'symlink']),
    detect: fc.constant('name'),
    acts: fc.dictionary(name, fc.constantFrom('skip', 'skip', 'stop', 'throw'), { maxKeys: 1 }),
  },
  { requiredKeys: [] },
);

/** The same paths, with nothing of the disk. Files come in turn as bytes, as Blobs and by ranges. */
function inMemory(root, contents) {
  const paths = new Map(Object.entries(contents).map(([name, data]) => [`${root}/${name}`, data]));
  const below = (folder) => [...paths.keys()].filter((path) => path.startsWith(`${folder}/`));
  const ranged = (data) => ({
    size: data.length,
    read: async (at, length) => data.subarray(at, at + Math.min(length, 9000)),
  });
  return {
    list: (folder) => new Set(below(folder).map((path) => path.slice(folder.length + 1).split('/')[0])),
    stat: (path) =>
      paths.has(path) ? { type: 'file', size: paths.get(path).length } : below(path)[0] && { type: 'directory' },
    open(path) {
      const data = paths.get(path);
      return [data, new Blob([data]), ranged(data)][data.length % 3];
    },
  };
}

const entriesOf = ({ runs }) => runs.map(({ entry }) => entry).sort();

test('a random tree gives the same entries and errors on disk, in memory and on threads', async () => {
  const seen = { onThreads: 0, errors: 0 };
  await fc.assert(
    fc.asyncProperty(files, options, async (contents, given) => {
      const root = tree(contents);
      const alone = await tell(root, { ...given, concurrency: 1 });
      const threaded = await tell(root, given);
      expect(threaded.story).toEqual(alone.story);
      expect((await tell(root, { ...given, fileSystem: inMemory(root, contents) })).story).toEqual(alone.story);
      // After an early end, later entries may have been handled too.
      if (!given.acts) expect(entriesOf(threaded)).toEqual(entriesOf(alone));
      seen.onThreads += threaded.runs.filter(({ thread }) => thread !== 0).length;
      seen.errors += alone.story.filter((line) => line.startsWith('["error"')).length;
    }),
    { ...SEED, numRuns: scaled(200), endOnFailure: true },
  );
  expect(Math.min(seen.onThreads, seen.errors)).toBeGreaterThan(3);
}, 900_000);
