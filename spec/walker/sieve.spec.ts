import { deflateRawSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { grep } from '../../lib';
import { PlainSieve } from '../../lib/walker/plain-sieve';
import { localOf, unicodePath, zipOf } from '../support/containers';
import { scaled } from '../support/long';
import { tarwalker } from '../support/programs';
import { hardLink, header, longName, member, paxHeader, symlink, tarOf, tarOfBlocks } from '../support/tars';
import { collect, flipped, inChunks, SEED, tree } from '../support/walking';

const HIT = 'one\nthe needle\n';
const DATA = [
  ...[
    '',
    'quiet\n',
    '[x] quiet',
    'BZh quiet',
    'x'.repeat(512),
    'y\n'.repeat(3000),
    'the nee',
    'dle',
    HIT,
    'needle',
    'a NEEDLE',
  ],
  ...[gzipSync(HIT), tarOf({ inner: HIT }), zipOf([{ name: 'z', data: HIT, deflate: true }])],
  ...[Buffer.from(HIT, 'utf16le'), Buffer.from(`\ufeff${HIT}`, 'utf16le'), Buffer.from(`\ufeffneedle`)],
  ...['begin 644 a\n#86)C\n', 'ANDROID BACKUP\n5\n1\nnone\n', `!<arch>\n`, Buffer.from('caf\xe9', 'latin1')],
  ...[
    'y\n'.repeat(20_000),
    `${'y\n'.repeat(20_000)}needle`,
    `@echo off\n${gzipSync(HIT.repeat(99), { level: 0 }).toString('base64')}\n`,
  ],
  ...['\x01\x02 noise', '{"log":"ne\\u0065dle\\n","stream":"stdout","time":"2026-01-01T00:00:00Z"}\n'],
];
const NAMES = ['a.log', 'b.log', 'c', 'd.gz', 'e.TAR', 'needle.txt', 'f/', 'n'.repeat(100), './dir/é.txt', 'x.zip.002'];
const name = fc.constantFrom(...NAMES, 'dir/a.log', 'link/a.log', 'link');
const data = fc.constantFrom(...DATA);
const QUIET = [
  ['q.log', 'nothing\n'],
  ['r.log', '2026 nothing\n'.repeat(60)],
  ['dir/s.txt', 'nothing'],
];

const mostly = (quiet, ...odd) =>
  fc.array(fc.oneof({ arbitrary: quiet, weight: 3 }, { arbitrary: fc.oneof(...odd), weight: 1 }), {
    minLength: 20,
    maxLength: 60,
  });

const tars = mostly(
  fc.constantFrom(...QUIET.map((parts) => member(...parts)), header({ name: 'dir/', flag: '5' })),
  fc.tuple(name, data).map((parts) => member(...parts)),
  fc.tuple(name, data).map((parts) => member(...parts)),
  fc.tuple(fc.constantFrom('l.log', 'l.txt'), name).map((parts) => hardLink(...parts)),
  name.chain((path) => fc.constantFrom(longName(path), paxHeader({ mtime: '1.5', path }))),
  fc.constantFrom(
    paxHeader({ comment: 'x' }, 'g'),
    paxHeader({ path: 'global.gz' }, 'g'),
    paxHeader({ mtime: 'x' }),
    paxHeader({ size: '0' }),
    symlink('link', 'dir'),
    member('a.log', HIT, { at: { 345: 'dir' } }),
    member('a.log', 'nothing', { at: { 345: 'dir' } }),
    member('c', HIT, { flag: '5' }),
    flipped(member('bad', 'x'), 3),
  ),
).map((members) => tarOfBlocks(...members));

const UNLISTED = localOf({ name: 'unlisted', data: HIT });
const ZIP_ODDITIES = [
  ...[{ crc: 1 }, { size: 7 }, { size: 9 }, { method: 0, size: 7 }, { method: 12 }, { flags: 1 }, { descriptor: {} }],
  ...[{ local: { name: 'q.lug' } }, { local: { name: 'longer.log' } }, { sameAsLast: true }],
  { stored: Buffer.concat([deflateRawSync('nothing\n'), UNLISTED]) },
  { local: { compressedSize: 0 } },
  ...[{ extra: unicodePath('q.log', 'é.gz') }, { extra: unicodePath('q.log', 'é.txt') }, { name: 'dir\\q.log' }],
  ...[{ name: Buffer.from('\x82.log', 'latin1') }, { host: 3, attributes: 0o120777 * 2 ** 16 }],
  ...[
    { data: '', attributes: 0x10 },
    { data: '', host: 3, attributes: 0o010644 * 2 ** 16 },
    { name: 'dir/', data: '' },
  ],
];
const zips = fc
  .tuple(
    mostly(
      fc.constantFrom(...QUIET.flatMap(([name, data]) => [0, 8].map((method) => ({ name, data, method })))),
      fc.record({ name, data, method: fc.constantFrom(0, 8) }),
      fc.constantFrom(UNLISTED, ...ZIP_ODDITIES.map((odd) => ({ name: 'q.log', data: 'nothing\n', ...odd }))),
    ),
    fc.option(fc.nat(), { freq: 2 }),
  )
  .map(([members, damage]) => {
    const bytes = zipOf(members);
    return damage === null ? bytes : flipped(bytes, damage % bytes.length);
  });

/** A limit on the whole input has to see each member. */
const UNREACHED = 1e9;

afterEach(() => jest.restoreAllMocks());

describe.each([
  ['tar', tars],
  ['zip', zips],
])('in a %s', (format, archives) => {
  test('a search that passes over quiet members gives what one that offers each gives', async () => {
    const passes = jest.spyOn(PlainSieve.prototype, 'passes');
    const outcome = async (bytes, size, pattern, options) => {
      const said = [];
      const note = ({ message }) => said.push(message);
      const counts = [];
      const onProgress = ({ entries }) => counts.push(entries);
      const matches = await collect(
        grep(pattern, inChunks(bytes, size), { ...options, onError: note, onWarning: note, onProgress }),
      );
      return [matches, said, counts.at(-1)];
    };
    const property = fc.asyncProperty(
      archives,
      fc.constantFrom(9000, 20_001, 1e6),
      fc.constantFrom('needle', /^needle$/, /^(the|a) n/, /e{2}dle$/, /^[a-z]{6}$/, ['needle', 'quiet'], 'é', /^$/),
      fc.record({
        ignoreCase: fc.boolean(),
        invert: fc.nat(9).map((n) => n === 0),
        wholeWord: fc.boolean(),
        recurse: fc.nat(4).map((n) => n > 0),
        nameMatcher: fc.constantFrom(undefined, undefined, '*.log', ['!dir/*', '!a.log'], /^l\.|txt$/),
        limits: fc.constantFrom({}, {}, { entryBytes: 700 }, { metadataBytes: 20 }),
      }),
      async (bytes, size, pattern, options) => {
        expect(await outcome(bytes, size, pattern, options)).toEqual(
          await outcome(bytes, size, pattern, { ...options, limits: { ...options.limits, entries: UNREACHED } }),
        );
      },
    );
    await fc.assert(property, { ...SEED, numRuns: scaled(400) });
    expect(passes.mock.results.filter(({ value }) => value).length).toBeGreaterThan(scaled(1000));
  });

  const samples = fc.sample(archives, { ...SEED, numRuns: 30 });
  const cwd = tree(Object.fromEntries(samples.map((bytes, at) => [`${at}.${format}`, bytes])));

  test.each([
    ['-c'],
    ['-L'],
    ['-l'],
    ['-c --json --include=*.log'],
    ['-L --exclude-dir=dir --exclude=r.log'],
    ['-n --include=l.*'],
    ['--include=none'],
    ['-c --newer=2000-01-01'],
    ['-c --older=2000-01-01'],
    ['-c --since=2026-01-01'],
  ])('grep %s prints, counts and warns as it does when each member is offered', (flags) => {
    const outcome = (...more) => {
      const { status, stdout, stderr } = tarwalker(
        ['grep', '-j1', '--stats', ...flags.split(' '), ...more, 'needle', '.'],
        { cwd },
      );
      return { status, stdout, stderr: stderr.replace(/[\d.]+ s$/m, '') };
    };
    const sifted = outcome();
    expect(sifted.stderr).toMatch(/ of \d+ files?;/);
    expect(sifted).toEqual(outcome(`--limit=entries=${UNREACHED}`));
  });
});

const MANY = Array.from({ length: 200 }, (_, at) => ({ name: `dir/${at}.log`, data: 'nothing\n' }));
const manyWith = (headersOf) =>
  tarOfBlocks(...MANY.flatMap(({ name, data }) => [...headersOf(name), member(name, data)]));

test.each([
  ['a zip', zipOf(MANY), {}],
  ['a tar after a symbolic link', Buffer.concat([symlink('link', 'dir'), manyWith(() => [])]), {}],
  ['a tar with long names', manyWith((name) => [longName(name)]), {}],
  ['a pax tar', manyWith((path) => [paxHeader({ path, mtime: '1.5' })]), {}],
  ['what git archive writes', Buffer.concat([paxHeader({ comment: 'f'.repeat(40) }, 'g'), manyWith(() => [])]), {}],
  [
    'a stream whose chunks cut them',
    inChunks(
      manyWith(() => []),
      3000,
    ),
    {},
  ],
  ['a zip that a glob takes', zipOf(MANY), { nameMatcher: '*.log' }],
  ['a tar that a RegExp refuses', manyWith(() => []), { nameMatcher: /txt/ }],
])('nearly all the quiet files of %s pass', async (_, bytes, options) => {
  const passes = jest.spyOn(PlainSieve.prototype, 'passes');
  await collect(grep('needle', bytes, options));
  expect(passes.mock.results.filter(({ value }) => value).length).toBeGreaterThan(190);
});

test.each(['nameMatcher', 'fileMatcher'])("a user's %s sees every file once", async (option) => {
  const matcher = jest.fn(() => true);
  await collect(grep('needle', [zipOf(MANY), manyWith(() => [])], { [option]: matcher }));
  expect(matcher.mock.calls.map(([name]) => name)).toEqual([...MANY, ...MANY].map(({ name }) => name));
});

test.each([
  ['by its name', 'dir/a.txt'],
  ['behind a symbolic link', 'link/a.txt'],
])('a hard link gets the data of a file that a glob refused, stored %s', async (_, stored) => {
  const blocks = [symlink('link', 'dir'), member('q.txt'), member(stored, HIT), hardLink('l.log', 'dir/a.txt')];
  const matches = await collect(grep('needle', tarOfBlocks(...blocks), { nameMatcher: '*.log' }));
  expect(matches).toMatchObject([{ path: ['-', 'l.log'], line: 2 }]);
});

test("the members that pass are not taken for ones that a zip's directory leaves out", async () => {
  const members = Array.from({ length: 10_500 }, (_, at) => ({ name: `${at}.log`, data: 'nothing', method: 0 }));
  const said = [];
  const onWarning = ({ code, path }) => said.push([code, path]);
  await collect(grep('needle', zipOf(members.toSpliced(10_400, 0, UNLISTED)), { onWarning }));
  expect(said).toEqual([['UNLISTED_ENTRY', ['-', 'unlisted']]]);
});

test('a batch file that carries an encoded archive is entered, though the files around it pass', async () => {
  const payload = gzipSync(tarOf({ inner: HIT }), { level: 0 })
    .toString('base64')
    .replace(/.{76}/g, '$&\n');
  const files = Object.fromEntries(MANY.map(({ name, data }) => [name, data]));
  const matches = await collect(grep('needle', tarOf({ ...files, 'setup.cmd': `@echo off\n${payload}\n` })));
  expect(matches.map(({ path }) => path.at(-1))).toEqual(['inner']);
});
