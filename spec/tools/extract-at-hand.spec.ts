import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { extract } from '../../lib';
import { SmallFiles } from '../../lib/tools/extract/write-file';
import { zipOf } from '../support/containers';
import { scaled } from '../support/long';
import { tarwalker } from '../support/programs';
import { hardLink, header, longName, member, paxHeader, symlink, tarOf, tarOfBlocks } from '../support/tars';
import { namesIn, snapshot } from '../support/trees';
import { inChunks, onLinux, SEED, tree } from '../support/walking';

afterEach(() => jest.restoreAllMocks());

const ODD_NAMES = ['a', 'a/b', './d//e', '../up', '/root', 'd/..', 'out/x', 'in/x', 'dangling', 'é', 'b\\xe9', 'x.gz'];
const name = fc.oneof(
  fc.nat(999).map((number) => `d/${number}.log`),
  fc.constantFrom(...ODD_NAMES),
);
const data = fc.constantFrom('', 'text\n', 'long\n'.repeat(900), '\0\x01', gzipSync('inner'), tarOf({ z: 'inner' }));
const mode = fc.constantFrom(0o644, 0o644, 0o755, 0o666, 0o4755, 0o400);
const many = (each) => fc.array(each, { minLength: 10, maxLength: 40 });

const file = fc.tuple(name, data, fc.record({ mode, uid: fc.nat(1) })).map((parts) => member(...parts));
const odd = fc.oneof(
  name.chain((to) => fc.constantFrom(longName(to), paxHeader({ path: to, mtime: '1.5' }), hardLink('hard', to))),
  fc.constantFrom(
    symlink('out', '..'),
    symlink('in', 'd'),
    symlink('dangling', 'made'),
    header({ name: 'd/', flag: '5' }),
  ),
);
const tars = many(fc.oneof({ arbitrary: file, weight: 4 }, odd)).map((members) => tarOfBlocks(...members));
const attributes = mode.map((bits) => bits * 2 ** 16);
const zips = many(fc.record({ name, data, attributes, host: fc.constantFrom(0, 3) })).map((members) => zipOf(members));

onLinux('files that are written where they lie come out as those that are visited', async () => {
  const tryToMake = jest.spyOn(SmallFiles.prototype, 'tryToMake');
  const outcome = async (bytes, options) => {
    const root = tree({ 'to/d/7.log': 'earlier' });
    fs.utimesSync(path.join(root, 'to/d/7.log'), 1, 1);
    const said = [];
    const note = ({ message }) => said.push(message.replace(fs.realpathSync(root), ''));
    const summary = await extract(inChunks(bytes, 9000), path.join(root, 'to'), {
      ...options,
      onError: note,
      onWarning: note,
    });
    const files = snapshot(root, (stats) => [stats.mode, stats.uid, stats.nlink, stats.isFile() && stats.mtimeMs]);
    return { files, said, summary };
  };
  const options = fc.record({
    filter: fc.constantFrom('data', 'tar', 'rootfs'),
    overwrite: fc.constantFrom('error', 'skip', 'replace'),
    stripComponents: fc.constantFrom(0, 0, 1),
    recurse: fc.boolean(),
    decompress: fc.boolean(),
    nameMatcher: fc.constantFrom(undefined, undefined, '!a'),
  });
  const property = fc.asyncProperty(fc.oneof(tars, tars, zips), options, async (bytes, given) => {
    // A hook has to be given each entry.
    expect(await outcome(bytes, given)).toEqual(await outcome(bytes, { ...given, onExtract() {} }));
  });
  await fc.assert(property, { ...SEED, numRuns: scaled(600) });
  expect(tryToMake.mock.results.filter(({ value }) => value === true).length).toBeGreaterThan(scaled(1000));
});

const NAMES = Array.from({ length: 40 }, (_, at) => `${at + 10}.log`);
const TAR = tarOf(Object.fromEntries(NAMES.map((each) => [each, 'text'])));

onLinux('their modes do not depend on the umask', async () => {
  const out = tree();
  const umask = process.umask(0o077);
  await extract(TAR, out).finally(() => process.umask(umask));
  expect(NAMES.map((each) => fs.statSync(path.join(out, each)).mode & 0o7777)).toEqual(NAMES.map(() => 0o644));
});

test.each([
  ['writeSync', 'IO', []],
  ['futimesSync', 'NOT_RESTORED', NAMES],
])('where %s fails, each is told of once', async (call, code, kept) => {
  const [out, said] = [tree(), []];
  const real = fs[call];
  let calls = 0;
  jest.spyOn(fs, call).mockImplementation((...args) => {
    if (calls++ === 0) return real(...args);
    throw Object.assign(new Error(`EIO: i/o error, ${call}`), { code: 'EIO', syscall: call });
  });
  const note = (problem) => said.push([problem.code, problem.path[1]]);
  await extract(TAR, out, { onError: note, onWarning: note });
  expect(said).toEqual(NAMES.slice(1).map((each) => [code, each]));
  expect(namesIn(out)).toEqual([NAMES[0], ...kept.slice(1)]);
});

test('the command lists them in order', () => {
  const out = fs.realpathSync(tree());
  const { stdout } = tarwalker(['extract', '-v', '-', out], { input: TAR });
  expect(stdout).toBe(NAMES.map((each) => `${out}/${each}\n`).join(''));
});
