import { brotliCompressSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { diff } from '../../lib';
import { zipOf } from '../support/containers';
import { member, tarOfBlocks } from '../support/tars';
import { collect, SEED } from '../support/walking';

/** How one side packs a node. */
const packing = fc.record({
  codec: fc.constantFrom('', '.gz', '.br'),
  format: fc.constantFrom('.tar', '.zip'),
  prefix: fc.constantFrom('', './'),
  listsDirectories: fc.boolean(),
  isReversed: fc.boolean(),
});
const packings = fc.tuple(packing, packing);
const edit = fc.constantFrom('none', 'none', 'added', 'removed', 'content', 'mode', 'moved');
const nodesAt = (depth) => {
  const file = fc.record({ kind: fc.constant('file'), edit, packings });
  if (depth === 0) return fc.array(file, { maxLength: 3 });
  const parent = fc.record({ kind: fc.constantFrom('directory', 'archive'), nodes: nodesAt(depth - 1), packings });
  return fc.array(fc.oneof(file, parent), { maxLength: 4 });
};

const compress = (codec, data) => ({ '': Buffer.from, '.gz': gzipSync, '.br': brotliCompressSync })[codec](data);

function pack(entries, { format, codec, prefix, listsDirectories, isReversed }) {
  const listed = entries.filter(({ data }) => data ?? listsDirectories);
  if (isReversed) listed.reverse();
  const modeOf = ({ data, mode = 0o644 }) => (data ? 0o100000 | mode : 0o40755);
  if (format === '.zip')
    return compress(codec, zipOf(listed.map((entry) => ({ ...entry, host: 3, attributes: modeOf(entry) * 2 ** 16 }))));
  const blocks = listed.map((entry) =>
    member(prefix + entry.name, entry.data, { flag: entry.data ? '0' : '5', mode: modeOf(entry) & 0o777 }),
  );
  return compress(codec, tarOfBlocks(...blocks));
}

/** One side's entries. It notes the rows that are due, under the names that this side gives them. */
function entriesOf(nodes, side, id, folder, place, rows) {
  const entries = [{ name: `${folder}anchor`, data: Buffer.from(`anchor of ${id}`) }];
  nodes.forEach(({ kind, edit, nodes: inside, packings }, at) => {
    const [own, how] = [`${id}${at}`, packings[side]];
    if (kind === 'directory') {
      const name = `${folder}d${own}/`;
      entries.push({ name }, ...entriesOf(inside, side, own, name, place, rows));
    } else if (kind === 'archive') {
      const name = `${folder}a${own}${how.format}${how.codec}`;
      entries.push({ name, data: pack(entriesOf(inside, side, own, '', `${place}${name}:`, rows), how) });
    } else if (edit !== ['added', 'removed'][side]) {
      const is = (wanted) => side === 1 && edit === wanted;
      const name = `${folder}${is('moved') ? 'elsewhere/g' : 'f'}${own}${how.codec}`;
      const data = compress(how.codec, `${is('content') ? 'new' : 'old'} text of ${own}`);
      entries.push({ name, data, mode: is('mode') ? 0o755 : 0o644 });
      const change = ['content', 'mode'].includes(edit) ? `changed ${edit}` : edit;
      if (edit === 'removed' || (side === 1 && edit !== 'none')) rows.push(`${place}${name} ${change}`);
    }
  });
  return entries;
}

test('diff finds exactly the edits made to a nested tree, however each side is packed', async () => {
  const seen = new Set();
  const property = fc.asyncProperty(nodesAt(3), packings, async (nodes, outer) => {
    const expected = [];
    // Brotli has no signature, and these inputs have no name.
    const [a, b] = outer.map((how, side) =>
      pack(entriesOf(nodes, side, 'n', '', '', expected), { ...how, codec: how.codec && '.gz' }),
    );
    const rows = await collect(diff(a, b, { strict: true }));
    const found = rows.map(({ path, change, fields }) => [path.join(':'), change, ...fields].join(' '));
    expect(found.toSorted()).toEqual(expected.toSorted());
    const paths = rows.map(({ path }) => path.join('\0'));
    expect(paths).toEqual(paths.toSorted());
    for (const { change, path } of rows) if (path.length > 2) seen.add(change);
  });
  await fc.assert(property, { ...SEED, numRuns: 100 });
  expect(seen.size).toBe(4);
}, 60_000);
