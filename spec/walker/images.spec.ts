import fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { audit, extract, grep, openArchive, openCompressed, TarDirWalker, TarWalker } from '../../lib';
import { zipOf } from '../support/containers';
import { blobName, layoutOf, legacyFiles, ociFiles, savedFiles, skopeoFiles } from '../support/images';
import { scaled } from '../support/long';
import { describeWith, run, tarwalker } from '../support/programs';
import { hardLink, header, member, symlink, tarOf, tarOfBlocks } from '../support/tars';
import { snapshot } from '../support/trees';
import {
  ALL_TYPES,
  collect,
  inChunks,
  noise,
  onDisk,
  onLinux,
  read,
  SEED,
  survey,
  tree,
  watchTemporaryFiles,
} from '../support/walking';

const folder = (name) => header({ name, flag: '5', mode: 0o755 });
const LAYERS = [
  tarOfBlocks(
    ...[folder('./'), member('./usr/lib/a', 'old a'), symlink('./lib', 'usr/lib'), member('./etc/key', 'secret')],
    ...[hardLink('./etc/twin', './etc/key'), member('./cache/x', 'x'), member('./app.log.gz', gzipSync('log'))],
  ),
  tarOf({ 'lib/a': 'new a', 'etc/.wh.key': '', 'cache/y': 'y', 'cache/.wh..wh..opq': '', '.wh.gone.deb': '' }),
];
const MERGED = { 'etc/twin': 'secret', 'app.log': 'log', 'usr/lib/a': 'new a', 'cache/y': 'y' };

async function merged(input, options = {}, Walker = TarDirWalker) {
  const files = {};
  const fileHandler = async (file, filepath) => void (files[filepath] = await file.text());
  await new Walker({ image: true, strict: true, fileHandler, ...options }).handlePath(input);
  return files;
}
const layout = (layers = LAYERS) => layoutOf([{ layers }]);
const problemsOf = async (input, options) =>
  (await collect(audit(input, options))).flatMap(({ findings }) =>
    findings.filter(({ severity }) => severity === 'high'),
  );

describe.each([
  ['an OCI layout', ociFiles],
  ['docker save', savedFiles],
  ["skopeo's dir:", skopeoFiles],
  ['docker save with compressed layers', (layers) => legacyFiles(layers, (layer) => gzipSync(layer))],
])('%s', (_, filesOf) => {
  const files = filesOf(LAYERS);

  test.each([
    ['a tar', () => tarOf(files)],
    ['a compressed stream', () => inChunks(gzipSync(tarOf(files)), 100)],
    ['a zip', () => zipOf(Object.entries(files).map(([name, data]) => ({ name, data })))],
    ['a folder', () => tree(files)],
  ])('as %s is walked as its file system, by both classes', async (_, inputOf) => {
    expect(await merged(await inputOf())).toEqual(MERGED);
    expect(await merged(await inputOf(), { detect: 'content' }, TarWalker)).toEqual(MERGED);
  });

  test.each([
    ['an archive', () => onDisk('image.tgz', gzipSync(tarOf(files))), ':'],
    ['a folder', () => tree(files), '/'],
  ])('in %s, what the audit prints is a location', (_, inputOf, joint) => {
    const input = inputOf();
    const place = /^ {2}(.*etc\/key): deleted/m.exec(tarwalker(['audit', input]).stdout)[1];
    expect(place).toBe(`${input}${joint}layer 1:./etc/key`);
    expect(tarwalker(['cat', place])).toMatchObject({ status: 0, stdout: 'secret', stderr: '' });
    expect(tarwalker(['cat', '--image', `${input}:lib/a`])).toMatchObject({ status: 0, stdout: 'new a', stderr: '' });
    expect(tarwalker(['cat', '--image', `${input}:etc/key`]).stderr).toMatch(/etc\/key: no such file/);
    expect(tarwalker(['cat', place.replace('layer 1', 'layer 3')]).status).toBe(2);
  });
});

test('an entry has its layer, also in a nested archive', async () => {
  const input = tarOf(layout([...LAYERS, tarOf({ 'in.tar': tarOf({ deep: 'd' }) })]));
  const layers = {};
  const fileHandler = (_file, filepath, _archname, { layer }) => void (layers[filepath] = layer);
  await new TarWalker({ image: true, recurse: true, fileHandler }).handlePath(input);
  expect(layers['usr/lib/a']).toEqual({ number: 2, command: 'STEP 2', depth: -1 });
  expect([layers['etc/twin'].number, layers.deep.number]).toEqual([1, 3]);
});

test('the tools read the same file system', async () => {
  const [file, directory] = [onDisk('image.tar', tarOf(layout())), tree(layout())];
  for (const input of [file, directory]) {
    const matches = await collect(grep(/a$/, input, { image: true }));
    expect(matches.map(({ path, text }) => [path, text])).toEqual([[[input, 'usr/lib/a'], 'new a']]);
    expect(await read(matches, { image: true })).toEqual(await read({ path: [input, 'usr/lib/a'] }, { image: true }));
    expect(String(Buffer.concat(await collect(openCompressed(matches[0], { image: true }))))).toBe('new a');
    const archive = await openArchive(input, { image: true });
    expect([String(await archive.read('lib/a')), await archive.has('etc/key')]).toEqual(['new a', false]);
    await archive.close();
    const records = await collect(audit(input, { image: true }));
    expect(records.filter(({ type }) => type === 'symlink').map(({ layer }) => layer.number)).toEqual([1]);
    expect(records.flatMap(({ findings }) => findings)).toEqual([]);
  }
});

test('a search that sifts small files misses none, and finds none that is hidden', async () => {
  const lower = Object.fromEntries(Array.from({ length: 300 }, (_, at) => [`f${at}`, at % 7 ? 'hay' : 'needle']));
  const upper = Object.fromEntries(Array.from({ length: 100 }, (_, at) => [`.wh.f${at * 3}`, '']));
  const matches = await collect(grep('needle', tarOf(layout([tarOf(lower), tarOf(upper)])), { image: true }));
  const expected = Object.keys(lower).filter((_, at) => at % 7 === 0 && at % 3 !== 0);
  expect(matches.map(({ path }) => path[1])).toEqual(expected);
});

describe('several images', () => {
  const of = (text, more) => ({ layers: [LAYERS[0], tarOf({ which: text })], ...more });
  const files = layoutOf([of('x86'), of('arm', { platform: 'linux/arm64/v8' })], { saved: true });

  test('need a choice, and the error lists them', async () => {
    await expect(merged(tarOf(files))).rejects.toMatchObject({
      code: 'UNSUPPORTED',
      message: expect.stringContaining('linux/amd64, linux/arm64/v8'),
    });
    await expect(merged(tarOf(files), { image: 'linux/s390x' })).rejects.toMatchObject({ code: 'NOT_FOUND' });
    expect(tarwalker(['ls', '--image', tree(files)]).stderr).toContain('--image=NAME');
  });

  test('are chosen by platform or by tag', async () => {
    expect((await merged(tarOf(files), { image: 'linux/arm64' })).which).toBe('arm');
    expect((await merged(tarOf(files), { image: 'linux/amd64' })).which).toBe('x86');
    const tagged = tarOf(layoutOf([of('one', { tag: 'app:1' }), of('two', { tag: 'app:2' })]));
    expect((await merged(tagged, { image: 'app:2' })).which).toBe('two');
  });

  test('have layers that a location tells apart', () => {
    const input = onDisk('image.tar', tarOf(files));
    expect(tarwalker(['cat', `${input}:layer 2 of linux/arm64/v8:which`]).stdout).toBe('arm');
    expect(tarwalker(['cat', `${input}:layer 1:etc/key`]).stdout).toBe('secret');
  });
});

test('in a tree each image is merged, and all else is read as it is', async () => {
  const inFolder = Object.entries(layout([tarOf({ b: 'b' })])).map(([name, data]) => [`b/${name}`, data]);
  const files = {
    'a.tar': tarOf(layout([tarOf({ a: 'a' })])),
    'c.tar': tarOf({ c: 'c' }),
    ...Object.fromEntries(inFolder),
  };
  expect(await merged(tree(files))).toEqual({ a: 'a', b: 'b', c: 'c' });
});

test('an input that is given must be an image, or hold the one that a location names', async () => {
  for (const input of [tarOf({ a: 'a' }), Buffer.from('text')])
    await expect(merged(input)).rejects.toThrow('is no container image');
  const bundle = onDisk('bundle.tgz', gzipSync(tarOf({ 'out/image.tar': tarOf(layout()) })));
  expect(await merged({ path: [bundle, 'out/image.tar'] })).toEqual(MERGED);
  expect(tarwalker(['cat', `${bundle}:out/image.tar:layer 2:lib/a`]).stdout).toBe('new a');
});

test("a subclass's own field named image is not the option", async () => {
  class Thumbnailer extends TarWalker {
    image = 'library/photo';
    fileHandler() {}
  }
  expect((await new Thumbnailer().handlePath(tarOf({ a: 'a' }))).handled).toBe(1);
});

describe('digests', () => {
  const other = tarOf({ 'lib/a': 'evil' });
  const swapped = (files, name, bytes) => ({ ...files, [name]: bytes });
  const configName = (files) => Object.keys(files).find((name) => String(files[name]).includes('rootfs'));
  const manifestName = Object.keys(layout()).find((name) => String(layout()[name]).includes('"layers":['));
  const legacy = legacyFiles(LAYERS);

  describe.each([
    ['a layer', swapped(layout(), blobName(gzipSync(LAYERS[1])), gzipSync(other))],
    ['a configuration', swapped(layout(), configName(layout()), '{"rootfs":{},"config":{"User":"0"}}')],
    ['a manifest', swapped(layout(), manifestName, 'junk')],
    ['a layer of docker save', legacyFiles(LAYERS, (layer, at) => (at ? other : layer))],
    ['a compressed layer of docker save', legacyFiles(LAYERS, (layer, at) => gzipSync(at ? other : layer))],
    ['a configuration of docker save', swapped(legacy, configName(legacy), `${legacy[configName(legacy)]} `)],
  ])('%s that was swapped', (_, files) => {
    test.each([
      ['an archive', () => onDisk('image.tar', tarOf(files))],
      ['a folder', () => tree(files)],
    ])('in %s is CORRUPT', async (_, inputOf) => {
      const input = inputOf();
      const wrong = { code: 'CORRUPT', message: expect.stringContaining('digest') };
      expect(await problemsOf(input)).toMatchObject([wrong]);
      await expect(merged(input)).rejects.toMatchObject(wrong);
      expect(tarwalker(['test', input])).toMatchObject({ status: 2, stdout: expect.stringContaining('CORRUPT') });
      expect(tarwalker(['diff', input, input])).toMatchObject({ status: 2, stderr: expect.stringContaining('digest') });
    });
  });

  describe.each([
    ['its padding', Buffer.concat([header({ name: 'f', size: 2 }), Buffer.from('hi')])],
    ['its end marker', member('f', 'hi')],
  ])('a layer without %s', (_, layer) => {
    test('is whole if it has its digest', async () => {
      for (const files of [layout([layer]), legacyFiles([layer])]) {
        for (const input of [onDisk('i.tgz', gzipSync(tarOf(files))), onDisk('i.tar', tarOf(files)), tree(files)]) {
          expect((await collect(audit(input))).flatMap(({ findings }) => findings)).toEqual([]);
          expect(await merged(input)).toEqual({ f: 'hi' });
          expect(await read({ path: [input, 'layer 1', 'f'] })).toHaveLength(1);
          if ('index.json' in files) expect(await collect(grep(/^hi$/, input, { strict: true }))).toHaveLength(1);
        }
      }
    });

    test('is cut if it has not', async () => {
      const files = swapped(layout(), blobName(gzipSync(LAYERS[1])), gzipSync(layer));
      const isCut = (line) => /^(TRUNCATED|NO_END_MARKER)/.test(line);
      expect((await read(tarOf(files), { recurse: true })).filter(isCut)).toHaveLength(1);
      const codes = (await collect(audit(tarOf(files)))).flatMap(({ findings }) => findings.map(({ code }) => code));
      expect([codes.filter(isCut).length, codes.includes('CORRUPT')]).toEqual([1, true]);
    });
  });
});

test('a foreign layer may be missing, and is told of; any other is an error', async () => {
  const foreign = tarOf(layoutOf([{ layers: [tarOf({ base: 'b' }), ...LAYERS], foreign: 1 }], { saved: true }));
  const { warnings, errors } = await survey(foreign, { image: true });
  expect([warnings, errors]).toMatchObject([[{ code: 'NOT_ENTERED' }], []]);
  expect(await merged(foreign, { strict: false, onWarning() {} })).toEqual(MERGED);
  expect(await problemsOf(foreign)).toEqual([]);
  const lacking = layout();
  delete lacking[blobName(gzipSync(LAYERS[0]))];
  expect(await problemsOf(tarOf(lacking))).toMatchObject([
    { code: 'NOT_FOUND', message: expect.stringMatching(/layer 1/) },
  ]);
  await expect(merged(tree(lacking))).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test('no name and no link in a layer leads out of the destination', async () => {
  const outside = tree();
  const layers = [
    tarOfBlocks(symlink('out', outside), symlink('up', '../../..')),
    tarOf({ 'out/a': 'a', 'up/b': 'b', '../../c': 'c' }),
  ];
  const destination = tree();
  await extract(tarOf(layout(layers)), destination, { image: true });
  expect(fs.readdirSync(outside)).toEqual([]);
  for (const name of [`${outside}/a`, 'b', 'c']) expect(fs.existsSync(join(destination, name))).toBe(true);
});

describe('the copies of layers', () => {
  const openCopies = watchTemporaryFiles();

  onLinux('none stays open, after a stop or a refusal', async () => {
    const layers = [tarOf({ big: noise(20 << 20) }), tarOf({ small: 's' })];
    const input = onDisk('image.tar', tarOf(layout(layers)));
    const fileHandler = () => (expect(openCopies().length).toBeGreaterThan(1), Symbol.for('tarwalker.STOP'));
    await new TarWalker({ image: true, fileHandler }).handlePath(input);
    await expect(merged(input, { limits: { spoolBytes: 1000 } })).rejects.toMatchObject({ code: 'LIMIT' });
    expect(openCopies()).toEqual([]);
  });
});

describeWith('umoci', 'skopeo')('beside umoci and skopeo', () => {
  const name = fc.array(fc.constantFrom('a', 'b', 'c'), { minLength: 1, maxLength: 3 }).map((parts) => parts.join('/'));
  const whiteout = (path) => path.replace(/[^/]+$/, '.wh.$&');
  const entry = fc.oneof(
    {
      weight: 4,
      arbitrary: fc.tuple(name, fc.string({ maxLength: 3 })).map(([path, text]) => member(path, text, { mode: 0o640 })),
    },
    { weight: 2, arbitrary: name.map(folder) },
    fc.tuple(name, fc.constantFrom('', '/', '../'), name).map(([path, start, target]) => symlink(path, start + target)),
    fc.tuple(name, name).map(([path, target]) => hardLink(path, target)),
    name.map((path) => member(whiteout(path))),
    name.map((path) => member(path.replace(/[^/]+$/, '.wh..wh..opq'))),
  );
  const layers = fc.array(fc.array(entry, { maxLength: 4 }), { minLength: 2, maxLength: 4 });
  const shape = (root) => snapshot(root, (stats) => (stats.isFile() ? [stats.mode, stats.nlink] : []));

  test('extract gives what umoci unpack does, whenever that takes the layers', async () => {
    let compared = 0;
    const property = fc.asyncProperty(layers, async (blocks) => {
      const input = tree(layout(blocks.map((each) => tarOfBlocks(...each))));
      const [theirs, ours] = [join(tree(), 'bundle'), tree()];
      if (run('umoci', ['unpack', '--rootless', '--image', `${input}:app`, theirs]).status !== 0) return;
      await extract(input, ours, { image: true });
      expect(shape(ours)).toEqual(shape(join(theirs, 'rootfs')));
      compared++;
    });
    await fc.assert(property, { ...SEED, numRuns: scaled(600) });
    expect(compared).toBeGreaterThan(scaled(100));
  }, 240_000);

  test('every form that skopeo writes is whole, and the same', async () => {
    const arm = { layers: [tarOf({ key: 'k' }), tarOf({ '.wh.key': '' })], platform: 'linux/arm64' };
    const files = layoutOf([{ layers: LAYERS }, arm]);
    const index = JSON.parse(files['index.json']);
    index.manifests.forEach((each, at) => (each.platform = { os: 'linux', architecture: ['amd64', 'arm64'][at] }));
    const list = JSON.stringify({ ...index, mediaType: 'application/vnd.oci.image.index.v1+json' });
    const digest = blobName(list).replace('blobs/sha256/', 'sha256:');
    const manifests = [{ mediaType: JSON.parse(list).mediaType, digest, size: list.length }];
    const source = tree({
      ...files,
      [blobName(list)]: list,
      'index.json': JSON.stringify({ schemaVersion: 2, manifests }),
    });
    const copy = (transport, ...flags) => {
      const target = join(tree(), 'copy');
      const args = [
        '--insecure-policy',
        '--override-arch=amd64',
        'copy',
        ...flags,
        `oci:${source}`,
        `${transport}:${target}`,
      ];
      expect(run('skopeo', args)).toMatchObject({ status: 0 });
      return target;
    };
    const deleted = async (input) =>
      (await collect(audit(input))).flatMap(({ findings }) =>
        findings.filter(({ code }) => code.startsWith('DELETED')),
      );
    for (const input of [
      copy('docker-archive'),
      copy('oci-archive'),
      copy('dir'),
      copy('oci', '--dest-compress-format=zstd'),
    ]) {
      expect([await merged(input), await problemsOf(input)]).toEqual([MERGED, []]);
      expect(await deleted(input)).toHaveLength(2);
    }
    const all = copy('dir', '--all');
    expect(await deleted(all)).toHaveLength(3);
    expect(await read(all, { image: 'linux/arm64', types: ALL_TYPES })).toEqual([]);
    expect(tarwalker(['diff', source, all])).toMatchObject({ status: 0, stderr: '' });
  });
});
