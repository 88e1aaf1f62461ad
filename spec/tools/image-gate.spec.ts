import { gzipSync } from 'node:zlib';
import { audit, diff } from '../../lib';
import { blobName, layoutOf, savedFiles } from '../support/images';
import { tarwalker } from '../support/programs';
import { hardLink, longName, member, paxHeader, symlink, tarOf, tarOfBlocks } from '../support/tars';
import { collect, onDisk, tree } from '../support/walking';

const image = (...layers) => layoutOf([{ layers: layers.map((each) => (Buffer.isBuffer(each) ? each : tarOf(each))) }]);
const under = (folder, files) => Object.fromEntries(Object.entries(files).map(([name, data]) => [folder + name, data]));

async function hidden(files) {
  const findings = (await collect(audit(tarOf(files)))).flatMap((record) => record.findings);
  return findings
    .filter(({ code }) => code.endsWith('LAYER'))
    .map(({ code, path }) => `${code.split('_')[0]} ${path.at(-1)}`);
}

async function changes(a, b, options) {
  const lines = [];
  const onWarning = ({ code, message }) => lines.push(`${code} ${message}`);
  const inputs = [a, b].map((side) => (typeof side === 'string' ? side : tarOf(side)));
  for await (const { change, path, fields } of diff(...inputs, { onWarning, ...options }))
    lines.push([change, path.join(':'), ...fields].join(' '));
  return lines;
}

describe('what a later layer hides', () => {
  test.each([
    ['emptied', { 'd/f': '' }, ['DELETED d/f']],
    ['made a folder', { 'd/f/g': 'g' }, ['DELETED d/f']],
    ['made a link', tarOfBlocks(symlink('d/f', 'x')), ['DELETED d/f']],
    ['behind a link in place of its folder', tarOfBlocks(symlink('d', 'x')), ['DELETED d/f']],
    ['behind a file in place of its folder', { d: 'x' }, ['DELETED d/f']],
    ['deleted through a link', { 'l/.wh.f': '' }, ['DELETED d/f']],
    ['replaced', { 'd/f': 'other' }, ['REPLACED d/f']],
    ['replaced by a hard link', tarOfBlocks(member('o', 'other'), hardLink('d/f', 'o')), ['REPLACED d/f']],
    ['written again', { 'd/f': 'secret' }, []],
  ])('a file that is %s', async (_, upper, expected) => {
    expect(await hidden(image(tarOfBlocks(member('d/f', 'secret'), symlink('l', 'd')), upper))).toEqual(expected);
  });

  test('an empty file that is filled or written again hides nothing', async () => {
    expect(await hidden(image({ a: '', b: '' }, { a: 'text', b: '' }))).toEqual([]);
  });

  test('each platform is judged, and its layers are named apart', async () => {
    const arm = { layers: [tarOf({ key: 'k' }), tarOf({ '.wh.key': '' })], platform: 'linux/arm64' };
    const files = layoutOf([{ layers: [tarOf({ a: 'a' })] }, arm], { saved: true });
    const { stdout } = tarwalker(['audit', onDisk('i.tar', tarOf(files))]);
    expect(stdout).toContain('i.tar:layer 1 of linux/arm64:key: deleted by layer 2 (STEP 2)');
  });

  test('a layer that is no tar is told of, and an empty one is not', async () => {
    const codesOf = async (layer) =>
      (await collect(audit(tarOf(image({ a: 'a' }, layer))))).flatMap(({ findings }) =>
        findings.map(({ code }) => code),
      );
    expect(await codesOf(Buffer.from('sealed with a key'))).toEqual(['NOT_ENTERED']);
    expect([await codesOf(Buffer.alloc(1024)), await codesOf(Buffer.alloc(0))]).toEqual([[], []]);
  });

  test('a blob that is a link to a file of another name is missing', async () => {
    const { [blobName(gzipSync(tarOf({ a: 'a' })))]: layer, ...rest } = image({ a: 'a' });
    const files = Object.entries({ ...rest, 'layer.tar': tarOf({ a: 'evil' }) }).map((file) => member(...file));
    const input = tarOfBlocks(...files, symlink(blobName(layer), '../../layer.tar'));
    expect((await collect(audit(input))).at(-1).findings).toMatchObject([{ code: 'NOT_FOUND' }]);
  });

  test('the whiteout of an archive is no damaged archive', async () => {
    const records = await collect(audit(tarOf(image({ '.wh.a.deb': '', 'd/.wh.b.tar.gz': '' }))));
    expect(records.flatMap(({ findings }) => findings)).toEqual([]);
  });
});

describe('a diff of images', () => {
  const layers = [tarOf({ 'app/main': '1' })];
  const platform = (name, text, more) => ({
    layers: [tarOf({ 'app/main': text })],
    platform: `linux/${name}`,
    ...more,
  });

  test('keeps an only top folder in the names', async () => {
    const [a, b] = [image({ 'app/f': 'f' }), image({ 'srv/f': 'f' })];
    for (const options of [{}, { image: true }]) {
      expect(await changes(a, b, options)).toEqual(['moved srv/f']);
      expect(await changes(tree(a), tree(b), options)).toEqual(['moved srv/f']);
    }
  });

  test('compares the configuration by key', async () => {
    const of = (config) => layoutOf([{ layers, config }]);
    const [a, b] = [of({ User: 'app', Env: ['A=1', 'B=2'] }), of({ Env: ['A=1', 'B=3'], Entrypoint: ['sh'] })];
    for (const options of [{}, { image: true }]) expect(await changes(a, b, options)).toEqual(['changed  config']);
    expect(await changes(a, b, { fields: ['content'] })).toEqual([]);
    expect(await changes({ 'i.tar': tarOf(a) }, { 'i.tar': tarOf(b) })).toEqual(['changed i.tar config']);
    expect(tarwalker(['diff', tree(a), tree(b)]).stdout).toContain(
      'config Entrypoint: none -> ["sh"]; Env: ["B=2"] -> ["B=3"]; User: "app" -> none',
    );
    expect(
      await changes(of({ Labels: { a: '1', b: '2' }, Cmd: null }), of({ Labels: { b: '2', a: '1' }, User: '' })),
    ).toEqual([]);
  });

  test('compares what lies beside an image, apart from a file of that name in it', async () => {
    const of = (beside, inside) => ({ ...image({ 'run.sh': inside }), 'run.sh': beside });
    expect(await changes(of('1', 'x'), of('2', 'x'))).toEqual(['changed run.sh content']);
    expect(await changes(of('x', '1'), of('x', '2'))).toEqual(['changed run.sh content']);
    const stray = { ...image({ a: 'a' }), [blobName('stray')]: 'stray' };
    expect(await changes(image({ a: 'a' }), stray)).toEqual([`added ${blobName('stray')}`]);
  });

  test('pairs platforms and tags', async () => {
    const of = (...images) => layoutOf(images, { saved: true });
    const two = of(platform('amd64', '1'), platform('arm64', '1'));
    expect(await changes(two, of(platform('arm64', '2'), platform('amd64', '1')))).toEqual([
      'changed linux/arm64:app/main content',
    ]);
    expect(await changes(of(platform('amd64', '1')), two)).toEqual(['added linux/arm64', 'added linux/arm64:app/main']);
    const tags = (version, text) =>
      of(platform('amd64', 'w', { tag: `web:${version}` }), platform('amd64', text, { tag: `db:${version}` }));
    expect(await changes(tags('1.0', 'a'), tags('latest', 'b'))).toEqual(['changed db:latest:app/main content']);
  });

  test('sees past the form in which an image is saved, in any folder', async () => {
    const [a, b] = [savedFiles(layers), image(...layers)];
    expect(await changes(under('out/', a), under('out/', b), { fields: ['content', 'type'] })).toEqual([]);
  });

  test('of two manifests on disk is that of two files', async () => {
    const [a, b] = [image({ a: '1' }), image({ a: '2' })].map((files) => `${tree(files)}/index.json`);
    expect(await changes(a, b)).toEqual(['changed  content']);
  });

  test('says what it leaves out, where the sides differ in it', async () => {
    const [clean, leaky] = [image({ a: 'a' }), image({ a: 'a', key: 'k' }, { '.wh.key': '' })];
    expect(await changes(clean, leaky)).toEqual([expect.stringMatching(/^NOT_COMPARED .*hides.*layer 1:key$/)]);
    expect(await changes(leaky, leaky)).toEqual([]);
    expect(await changes(image({ a: 'a', key: 'k' }), leaky)).toEqual(['removed key']);
    expect(await changes(clean, { a: 'a' })).toEqual([expect.stringMatching(/^NOT_COMPARED .*configuration/)]);
    await expect(changes(clean, leaky, { strict: true })).rejects.toMatchObject({ code: 'NOT_COMPARED' });
  });
});

test.each([
  ['a second name', Buffer.concat([longName('../f'), paxHeader({ path: 'f' }), member('f', 'f')])],
  ['data in its padding', member('f', 'f').fill('k', 1000)],
])('a diff says that it leaves out %s, unless the other side has that very archive', async (_, odd) => {
  const [plain, marked] = [member('f', 'f'), odd].map((block) => ({ 'a.tar': tarOfBlocks(block) }));
  expect(await changes(plain, marked)).toEqual([expect.stringMatching(/^NOT_COMPARED hidden data.*:a\.tar$/)]);
  expect(await changes(marked, { ...marked, b: 'b' })).toEqual(['added b']);
});

test('the command says which top folders it paired, if they differ', () => {
  const of = (top) => onDisk('a.tar', tarOf({ [`${top}/f`]: 'f' }));
  expect(tarwalker(['diff', of('app-1'), of('srv')])).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/app-1\/ and srv\//),
  });
  expect(tarwalker(['diff', of('app'), of('app')])).toMatchObject({ status: 0, stderr: '' });
});
