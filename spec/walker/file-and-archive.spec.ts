import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { diff, extract, grep } from '../../lib';
import { rar5Of, zipOf } from '../support/containers';
import { tarwalker } from '../support/programs';
import { elfOf, joined, SCRIPT, windowsProgramOf } from '../support/stubs';
import { header, member, tarOf, tarOfBlocks } from '../support/tars';
import { namesIn } from '../support/trees';
import { collect, fixture, flipped, inChunks, noise, onDisk, survey, tree } from '../support/walking';

const saying = (program, text) => joined(program.subarray(0, -text.length), text);
const ZIP = zipOf([{ name: 'a', data: 'member\n' }]);
const INSTALLER = joined(SCRIPT, gzipSync(tarOf({ a: 'needle in a member\n', b: 'other\n' })));

describe.each([
  ['a Windows program and a zip', 'setup.exe', (text) => joined(saying(windowsProgramOf(2048), text), ZIP)],
  ['an ELF program and a zip', 'app.jar', (text) => joined(saying(elfOf(2 ** 21), text), ZIP)],
  ['other data and a zip', 'x.zip', (text) => joined(noise(3000), text, ZIP)],
  ['a long script and a zip', 'app.jar', (text) => joined(SCRIPT, '# more\n'.repeat(200_000), text, ZIP)],
  ['a program and a 7z', 'setup.exe', (text) => joined(saying(windowsProgramOf(2048), text), fixture('tree.7z'))],
  [
    'a program and a RAR',
    'x.rar',
    (text) => joined(saying(windowsProgramOf(2048), text), rar5Of([{ name: 'a', data: 'a' }])),
  ],
])('the front of %s', (_, name, make) => {
  const [one, two] = ['\nversion ONE\n', '\nversion TWO\n'].map(make);

  test.each([
    ['an input', (bytes) => onDisk(name, bytes), []],
    ['a member', (bytes) => onDisk('x.tar', tarOf({ [name]: bytes })), [name]],
  ])('is searched and compared in %s', async (_, input, place) => {
    expect((await collect(grep('version ONE', input(one)))).map(({ path }) => path.slice(1))).toEqual([place]);
    expect(await collect(diff(input(one), input(two)))).toMatchObject([{ change: 'changed', path: place }]);
    expect(await collect(diff(input(one), input(one)))).toEqual([]);
  });
});

test('the program before a zip is searched in a stream', async () => {
  const bytes = joined(saying(windowsProgramOf(2048), '\nversion ONE\n'), ZIP);
  const matches = await collect(grep(/ONE|member/, inChunks(bytes, 700)));
  expect(matches.map(({ path }) => path.join(':'))).toEqual(['-', '-:a']);
});

test.each([
  ['is cut short', joined(SCRIPT, ZIP).subarray(0, -30), {}, 'CORRUPT'],
  ['is too large to copy', joined(SCRIPT, zipOf([{ name: 'a', data: noise(3e6) }])), { spoolBytes: 2e6 }, 'LIMIT'],
])('the script of a launcher is searched though its zip %s', async (_, bytes, limits, code) => {
  const codes = [];
  const options = { name: 'app.jar', limits, onError: (error) => codes.push(error.code) };
  expect(await collect(grep('in the script', inChunks(bytes, 60_000), options))).toMatchObject([{ line: 2 }]);
  expect(codes).toEqual([code]);
});

describe('damage in an installer or an image', () => {
  const large = joined(SCRIPT, gzipSync(tarOf({ a: noise(9000) })));
  const stored = zipOf([{ name: 'a', data: noise(9000), method: 0 }]);

  test.each([
    ['a script and a tar.gz, cut', large.subarray(0, 5000), 'TRUNCATED'],
    ['the same, cut before its first member', large.subarray(0, SCRIPT.length + 40), 'TRUNCATED'],
    ['the same, with a wrong byte', flipped(large, 5000), 'CORRUPT'],
    ['makeself, cut in its script', '#!/bin/sh\n# made using Makeself\nfilesizes="900"\nskip="700"\n', 'TRUNCATED'],
    ['a program and a zip, cut', joined(elfOf(4096), stored).subarray(0, 9000), 'TRUNCATED'],
  ])('%s, fails test and extract, and is a warning in a walk', async (_, bytes, code) => {
    const cwd = tree({ x: bytes, 'in.tar': tarOf({ x: bytes }) });
    for (const args of [
      ['test', 'x'],
      ['test', 'in.tar'],
      ['extract', 'x', 'one'],
      ['extract', '-R', 'in.tar', 'two'],
    ])
      expect([args, tarwalker(args, { cwd }).status]).toEqual([args, 2]);
    await expect(extract(path.join(cwd, 'x'), tree())).rejects.toMatchObject({ code });
    expect(await survey(path.join(cwd, 'x'))).toMatchObject({ errors: [], codes: ['NOT_ENTERED'] });
  });

  test('a payload that cannot be read here is no damage', () => {
    const cwd = tree({ x: joined(SCRIPT, 'LRZI\0\x06', noise(900)) });
    expect(tarwalker(['test', 'x'], { cwd })).toMatchObject({ status: 0, stderr: expect.stringContaining('warning') });
  });
});

describe('what a search matched is what gets extracted', () => {
  const launcher = joined(SCRIPT, ZIP);

  test.each([
    ['members', { 'x.tar': tarOf({ 'deploy.sh': INSTALLER, 'app.jar': launcher }) }],
    ['files on disk', { 'deploy.sh': INSTALLER, 'app.jar': launcher }],
  ])('as %s', async (_, files) => {
    const [cwd, byLibrary, byCommand] = [tree(files), tree(), tree()];
    await extract(await collect(grep('in the script', cwd)), byLibrary);
    const input = tarwalker(['grep', '-l', 'in the script', '.'], { cwd }).stdout;
    expect(tarwalker(['extract', '-C', byCommand, '--files-from=-'], { cwd, input })).toMatchObject({
      status: 0,
      stderr: '',
    });
    for (const out of [byLibrary, byCommand])
      expect(['deploy.sh', 'app.jar'].map((name) => fs.readFileSync(path.join(out, name)))).toEqual([
        INSTALLER,
        launcher,
      ]);
  });

  test('a member that matched too goes beside its script', async () => {
    const out = tree();
    await extract(await collect(grep('needle', onDisk('x.tar', tarOf({ 'deploy.sh': INSTALLER })))), out);
    expect(namesIn(out)).toEqual(['deploy.sh', 'deploy.sh.d', 'deploy.sh.d/a']);
  });

  test('recurse unpacks it all the same', async () => {
    const out = tree();
    await extract({ path: [onDisk('x.tar', tarOf({ 'deploy.sh': INSTALLER })), 'deploy.sh'] }, out, { recurse: true });
    expect(namesIn(out)).toEqual(['deploy.sh', 'deploy.sh/a', 'deploy.sh/b']);
  });
});

describe('each matcher is asked at most once about an entry', () => {
  const files = {
    'x.run': INSTALLER,
    'x.jar': joined(SCRIPT, ZIP),
    'x.tar': tarOf({ a: '' }),
    'bad.run': joined(SCRIPT, gzipSync(noise(900))),
  };
  const bytes = tarOfBlocks(
    ...Object.entries(files).flatMap(([name, data]) => [
      member(name, data),
      header({ name: `link-${name}`, flag: '1', link: name }),
    ]),
  );
  const quiet = { recurse: true, onWarning() {} };

  describe.each([
    ['a walk', (options) => survey(bytes, options)],
    ['grep', (options) => collect(grep('needle', bytes, options))],
    ['extract', (options) => extract(bytes, tree(), { ...options, onError() {} })],
  ])('in %s', (_, tool) => {
    test.each([undefined, true, false])('with offerArchives %s', async (offerArchives) => {
      for (const takes of [/./, /^$/, /^link/, /^x/]) {
        const asked = [];
        const noting = (kind, verdict) => (name, info) => (asked.push(`${kind} ${info.path.join(':')}`), verdict(name));
        const fileMatcher = noting('file', (name) => takes.test(name));
        await tool({ ...quiet, offerArchives, fileMatcher, archiveMatcher: noting('archive', () => true) });
        expect(asked.length).toBeGreaterThan(8);
        expect(asked).toEqual([...new Set(asked)]);
      }
    });
  });
});
