import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { audit } from '../../lib';
import { ociFiles, savedFiles } from '../support/images';
import { member, tarOf, tarOfBlocks } from '../support/tars';
import { collect } from '../support/walking';

const link = (name, target) => member(name, '', { flag: '2', link: target });
const LAYERS = [
  tarOf({ 'app/key': 'old', 'cache/a': 'a', 'cache/deep/b': 'b', 'keep/c': 'c', 'gone/d': 'd' }),
  tarOfBlocks(
    ...[member('./app/key', 'new'), link('app/log', '/dev/stdout'), link('app/up', '../../../x')],
    ...[link('app/data', '/srv'), member('app/data/e', 'e')],
  ),
  tarOf({ 'cache/fresh': 'f', 'cache/.wh..wh..opq': '', 'app/.wh.key': '', '.wh.gone': '', '.wh.never': '' }),
];
const DELETED = ['app/key', './app/key', 'cache/a', 'cache/deep/b', 'gone/d'].sort();

const withCode = (records, wanted) =>
  records.flatMap(({ path, findings }) =>
    findings.filter(({ code }) => code.startsWith(wanted)).map((each) => ({ on: path.at(-1), ...each })),
  );

const scratch = mkdtempSync(join(tmpdir(), 'images-'));
afterAll(() => rmSync(scratch, { recursive: true }));

function onDisk(files) {
  const root = mkdtempSync(join(scratch, 'layout-'));
  for (const [name, data] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), data);
  }
  return root;
}
const under = (folder, files) => Object.fromEntries(Object.entries(files).map(([name, data]) => [folder + name, data]));

describe.each([
  ['an OCI layout', ociFiles, 'index.json'],
  ['docker save', savedFiles, 'manifest.json'],
])('%s', (_, filesOf, entryPoint) => {
  const files = filesOf(LAYERS);

  test.each([
    ['as the input', () => tarOf(files), 'in'],
    ['under ./', () => tarOf(under('./', files)), 'in'],
    ['nested', () => tarOf({ before: 'x', 'image.tar': tarOf(files), after: 'y' }), 'image.tar'],
    ['in a folder of an archive', () => tarOf(under('out/', files)), entryPoint],
    ['on disk', () => onDisk(files), entryPoint],
  ])('%s', async (_, inputOf, carrier) => {
    const records = await collect(audit(inputOf(), { name: 'in' }));
    const layers = records.filter(({ layer, path }) => layer?.depth === path.length - 1).map(({ layer }) => layer);
    expect(layers.map(({ number, command }) => [number, command])).toEqual([1, 2, 3].map((n) => [n, `STEP ${n}`]));
    expect(records.find(({ path }) => path.at(-1) === 'app/log').layer.number).toBe(2);
    expect(withCode(records, 'UNSAFE').map(({ on }) => on)).toEqual(['app/up']);
    const deleted = withCode(records, 'DELETED');
    expect(deleted.map(({ path }) => path.at(-1)).sort()).toEqual(DELETED);
    expect(deleted.filter(({ on }) => !on.endsWith(carrier))).toEqual([]);
    expect(deleted[0].message).toBe('deleted by layer 3 (STEP 3), but still shipped in layer 1 (STEP 1)');
    expect(records.map(({ path }) => path)).toContainEqual(deleted[0].path);
  });

  test.each(['{"manifests": [', '{"name": "an extension"}', '[{"Layers": ["no/such"]}]', '[]', 'null'])(
    'with the entry point %s, the audit is an ordinary one',
    async (text) => {
      const records = await collect(audit(tarOf({ ...files, [entryPoint]: text })));
      expect(records.filter(({ layer }) => layer)).toEqual([]);
      expect(withCode(records, 'UNSAFE').map(({ on }) => on)).toEqual(['app/log', 'app/up', 'app/data', 'app/data/e']);
      expect(records.filter(({ path }) => path.length === 2).map(({ path }) => path[1])).toEqual(Object.keys(files));
    },
  );

  test('a filter hides neither the manifest nor the whiteouts', async () => {
    const records = await collect(audit(tarOf(files), { nameMatcher: 'key' }));
    expect(withCode(records, 'DELETED').map(({ path }) => path.at(-1))).toEqual(['app/key', './app/key']);
    expect(records.filter(({ format }) => !format).map(({ path }) => path.at(-1))).toEqual(['app/key', './app/key']);
  });

  test('a cut image still gives what was read', async () => {
    const whole = tarOf(files);
    const records = await collect(audit(whole.subarray(0, whole.length - 1500)));
    expect(withCode(records, 'TRUNCATED')).not.toEqual([]);
    expect(records.map(({ path }) => path.at(-1))).toContain('app/log');
  });
});

test('an image in a layer keeps its own layers', async () => {
  const inner = tarOf(ociFiles(LAYERS));
  const records = await collect(audit(tarOf(savedFiles([tarOf({ a: '1' }), tarOf({ 'inner.tar': inner })]))));
  expect(records.find(({ path }) => path.at(-1) === 'keep/c').layer).toEqual({
    number: 1,
    command: 'STEP 1',
    depth: 3,
  });
  expect(records.find(({ path }) => path.at(-1) === 'inner.tar').layer.number).toBe(2);
  expect(withCode(records, 'DELETED').map(({ on }) => on)).toEqual(DELETED.map(() => 'inner.tar'));
});

test('a layer that docker saved as a link is applied again', async () => {
  const [adds, removes] = [tarOf({ key: 'k' }), tarOf({ '.wh.key': '' })];
  const manifest = JSON.stringify([{ Layers: ['a/layer.tar', 'b/layer.tar', 'c/layer.tar'] }]);
  const image = tarOfBlocks(
    ...[member('a/layer.tar', removes), member('b/layer.tar', adds), link('c/layer.tar', '../a/layer.tar')],
    member('manifest.json', manifest),
  );
  expect(withCode(await collect(audit(image)), 'DELETED').map(({ message }) => message)).toEqual([
    'deleted by layer 3, but still shipped in layer 2',
  ]);
});
