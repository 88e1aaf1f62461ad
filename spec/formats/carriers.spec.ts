import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { audit, diff, extract, grep, identify, openArchive } from '../../lib';
import { rar3Of, rar5Of, zipOf } from '../support/containers';
import { describeWith, run, tarwalker } from '../support/programs';
import { elfOf, joined, machProgramOf, SCRIPT, windowsProgramOf } from '../support/stubs';
import { tarOf } from '../support/tars';
import { collect, fixture, flipped, inChunks, noise, onDisk, survey, tree } from '../support/walking';

const MiB = 2 ** 20;
const TEXT = 'needle in a member\n';
const TAR = tarOf({ a: TEXT });
const ZIP = zipOf([{ name: 'a', data: TEXT, method: 0 }]);
const RAR = rar5Of([{ name: 'a', data: TEXT }]);
const INSTALLER = joined(SCRIPT, TAR);
const base64Of = (bytes, width = 76) =>
  `${bytes.toString('base64').replace(new RegExp(`.{${width}}(?=.)`, 'g'), '$&\n')}\n`;
const hereDocument = (bytes) => `base64 -d <<EOF | tar x\n${base64Of(bytes)}EOF\necho done\n`;
const inStream = (files) => inChunks(tarOf(files), 60_000);
const placesOf = (items) => items.map(({ path }) => path.slice(1).join(':'));

describe('a file that carries an archive', () => {
  describe.each([
    ['a script and a tar', INSTALLER],
    ['a script and a tar.gz', joined(SCRIPT, gzipSync(TAR))],
    ['a script that ends within a line', joined(SCRIPT, 'exit', gzipSync(TAR))],
    ['a script that is padded to a block', joined(SCRIPT, Buffer.alloc(4096 - SCRIPT.length), gzipSync(TAR))],
    ['a script with no interpreter line', joined(SCRIPT.slice(10), gzipSync(TAR))],
    ['a long script', joined(SCRIPT, '# licence\n'.repeat(100_000), gzipSync(TAR))],
    ['a script, a program and a tar', joined(SCRIPT, '@@END_HEADER@@\n', elfOf(2 * MiB), TAR)],
    ['a script and a zip', joined(SCRIPT, ZIP)],
    ['a batch file and a zip', joined('@ 2>/dev/null # 2>nul & goto BOF\r\n', ZIP)],
    ['a script and a RAR', joined(SCRIPT, RAR)],
    ['a script and a tar in base64', joined(SCRIPT, base64Of(TAR))],
    ['a script and a zip in base64, with odd lines', joined(SCRIPT, base64Of(ZIP, 70).replaceAll('\n', '\r\n\t'))],
    ['a script with other base64 first', joined(SCRIPT, hereDocument(noise(100_000)), hereDocument(gzipSync(TAR)))],
    ['a script with base64 in a string', joined(SCRIPT, `DATA="${gzipSync(TAR).toString('base64')}"\n`, SCRIPT)],
    ['a jmod', joined('JM\x01\0', ZIP)],
    ['a Chrome extension', joined('Cr24\x03\0\0\0\x02\0\0\0ab', ZIP)],
    ['an ELF program and a zip', joined(elfOf(2 * MiB), ZIP)],
    ['an ELF program and a tar', joined(elfOf(MiB, { bits: 32, isBigEndian: true }), TAR)],
    ['an ELF program, a few bytes and a tar', joined(elfOf(9000), '\x02\0\x02\0more', TAR)],
    ['an ELF program, a line and a tar.gz', joined(elfOf(9000), 'PAYLOAD\n', gzipSync(TAR))],
    ['a Mach-O program and a tar.gz', joined(machProgramOf(MiB), gzipSync(TAR))],
    ['a Windows program, settings and a RAR', joined(windowsProgramOf(MiB), 'Title=x\n', RAR)],
    ['a signed program', joined(windowsProgramOf(1024, { signatureAt: 1024 + ZIP.length }), ZIP, noise(900))],
    ['a program with odd headers', joined('MZ', noise(MiB), rar3Of([{ name: 'a', data: TEXT, mode: 0o100644 }]))],
    ['other data and a zip', joined(noise(100_000), ZIP)],
    ['other data and a RAR', joined(noise(1000), RAR)],
  ])('%s', (_, bytes) => {
    test.each([
      ['a directory', () => tree({ file: bytes })],
      ['a tar', () => onDisk('x.tar', tarOf({ file: bytes }))],
      ['a stream', () => inStream({ file: bytes })],
      ['compression', () => inStream({ 'file.gz': gzipSync(bytes, { level: 1 }) })],
    ])('in %s is offered whole, and then entered', async (_, input) => {
      const { entries, codes } = await survey(input(), { recurse: true });
      expect(codes).toEqual([]);
      expect(entries.map(({ filepath }) => path.basename(filepath))).toEqual(['file', 'a']);
      expect(entries[0].data.equals(bytes)).toBe(true);
      expect(entries[1].data.toString()).toBe(TEXT);
    });
  });

  test.each([
    ['a program', elfOf(5000)],
    ['other data', noise(5000)],
  ])('a 7z behind %s', async (_, stub) => {
    const alone = await survey(fixture('tree.7z'));
    const { names, codes } = await survey(inStream({ x: joined(stub, fixture('tree.7z')) }), { recurse: true });
    expect([names, codes]).toEqual([['x', ...alone.names], []]);
  });

  test.each([
    [{}, ['x']],
    [{ recurse: true, offerArchives: false }, ['a']],
    [{ recurse: true, nameMatcher: 'a' }, ['a']],
    [{ recurse: true, archiveMatcher: (name) => name !== 'x' }, ['x']],
    [{ recurse: true, detect: 'name', name: 'outer.tar' }, ['x']],
  ])('with %j gives %j', async (options, names) => {
    expect(await survey(tarOf({ x: INSTALLER }), options)).toMatchObject({ names, codes: [] });
  });

  test('a 7z far behind other data, on disk', async () => {
    const { names, codes } = await survey(tree({ x: joined(noise(5 * MiB), fixture('tree.7z')) }));
    expect([names.slice(1), codes]).toEqual([(await survey(fixture('tree.7z'))).names, []]);
  });

  test.each(['# no interpreter\n', '\n#!/bin/sh\n'])(
    'a long one that starts with %j is known by its name',
    async (start) => {
      const bytes = joined(start.repeat(9), gzipSync(tarOf({ a: noise(MiB) })));
      expect((await survey(inStream({ 'x.sh': bytes }), { recurse: true })).names).toEqual(['x.sh', 'a']);
    },
  );

  test('base64 ends where the script goes on, whatever its length', async () => {
    for (let length = 48_300; length < 48_420; length++) {
      const script = joined(
        SCRIPT,
        hereDocument(gzipSync(tarOf({ a: noise(length) }))),
        hereDocument(gzipSync(tarOf({ b: TEXT }))),
      );
      const { names, codes } = await survey(script, { offerArchives: false });
      expect([length, names, codes]).toEqual([length, ['a', 'b'], []]);
    }
  });

  test('is identified and opened as its archive', async () => {
    expect((await identify(INSTALLER)).format).toBe('tar');
    const archive = await openArchive(onDisk('x.run', INSTALLER));
    expect(String(await archive.read('a'))).toBe(TEXT);
    await archive.close();
  });
});

describe('an ordinary file', () => {
  test.each([
    ['a script', joined(SCRIPT.repeat(10_000))],
    ['a script with a picture in base64', joined(SCRIPT, hereDocument(noise(200_000)))],
    ['a script with a NUL', joined(SCRIPT, '\0', SCRIPT)],
    ['a program with a zip among its data', joined(elfOf(9000).fill(ZIP, 1000, 1000 + ZIP.length))],
    ['a program with other data after it', joined(elfOf(9000), noise(9000))],
    ['the last piece of a split zip', ZIP.subarray(10)],
    ['data with archives inside it', joined(noise(900), ZIP, fixture('tree.7z'), RAR, noise(900))],
  ])('%s is neither entered nor copied', async (_, bytes) => {
    const { entries, codes } = await survey(inStream({ x: bytes }), { recurse: true, limits: { spoolBytes: 0 } });
    expect([codes, entries.length, entries[0].data.equals(bytes)]).toEqual([[], 1, true]);
  });

  test('a program that the matcher refuses is read no further than its headers', async () => {
    const { summary } = await survey(tree({ x: elfOf(8 * MiB) }), { nameMatcher: '*.log' });
    expect(summary.bytesRead).toBeLessThan(200_000);
  });
});

describe('NOT_ENTERED', () => {
  test.each([
    ['compressed data that is no tar', joined(SCRIPT, gzipSync(noise(900))), {}],
    ['the depth limit', INSTALLER, { depth: 1 }],
    ['the spool limit', joined(SCRIPT, tarOf({ a: noise(200_000) })), { spoolBytes: 100_000 }],
    ['a zip that shows too late', joined(noise(MiB), ZIP), {}],
    ['a 7z that shows too late', joined(noise(MiB), fixture('tree.7z')), {}],
    ['base64 behind a very long script', joined(SCRIPT.repeat(100_000), base64Of(gzipSync(TAR))), {}],
    ['a uuencoded file that is no archive', joined(SCRIPT, `begin 644 a\nM${'86%A'.repeat(15)}\n\`\nend\n`), {}],
    [
      'an NSIS installer',
      joined(windowsProgramOf(1024), Buffer.from('\0\0\0\0\xef\xbe\xad\xdeNullsoftInst', 'latin1'), noise(900)),
      {},
    ],
    ['a script and a format that is not read', joined(SCRIPT, 'LRZI\0\x06', noise(900)), {}],
    ['a RAR behind a long program', joined(elfOf(5 * MiB), RAR), {}],
    ['a tar behind a very long script', joined(SCRIPT.repeat(100_000), gzipSync(TAR)), {}],
  ])('for %s, and the file is offered once', async (_, bytes, limits) => {
    const input = inStream({ x: bytes, y: 'next' });
    const { entries, errors, warnings } = await survey(input, { recurse: true, limits, offerArchives: false });
    expect([errors, warnings]).toMatchObject([[], [{ code: 'NOT_ENTERED', path: ['-', 'x'] }]]);
    expect(entries.map(({ data }) => data.length)).toEqual([bytes.length, 4]);
    expect(entries[0].data.equals(bytes)).toBe(true);
  });

  test.each([
    ['a cut', joined(SCRIPT, tarOf({ a: noise(5000) }).subarray(0, 3000))],
    ['an encoded zip after an encoded tar', joined(SCRIPT, hereDocument(TAR), hereDocument(ZIP))],
    ['an encoded archive before another', joined(SCRIPT, hereDocument(ZIP), gzipSync(TAR))],
    ['the first of two zips', joined(SCRIPT, ZIP, ZIP)],
    ['a bad checksum', joined(SCRIPT, flipped(ZIP, ZIP.indexOf(TEXT)))],
    ['a damaged archive inside', joined(SCRIPT, tarOf({ 'a.tar': TAR.subarray(0, 515) }))],
  ])('for %s, with no error', async (_, bytes) => {
    expect((await survey(tarOf({ x: bytes }), { recurse: true, onError: undefined })).codes).toEqual(['NOT_ENTERED']);
  });

  test.each([
    ['a zip', ZIP],
    ['a tar.gz', gzipSync(TAR)],
  ])('for %s between the script and the zip of an input', async (_, earlier) => {
    const input = onDisk('x', joined(SCRIPT, earlier, zipOf([{ name: 'b' }])));
    expect(await survey(input)).toMatchObject({ names: ['b'], codes: ['NOT_ENTERED'] });
  });

  test('damage around the file is still an error, once', async () => {
    const cut = tarOf({ x: joined(SCRIPT, tarOf({ a: noise(50_000) })) }).subarray(0, 40_000);
    expect((await survey(cut, { recurse: true })).codes).toEqual(['TRUNCATED']);
    const codes = [];
    const note = ({ code }) => codes.push(code);
    await collect(grep('needle', cut, { onError: note, onWarning: note }));
    expect(codes).toEqual(['TRUNCATED']);
  });
});

describe('the tools', () => {
  const BUNDLE = tarOf({ 'x.sh': INSTALLER });

  test('grep gives the script and the member once each, among many small files', async () => {
    const others = Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`f${index}`, 'text\n']));
    const script = SCRIPT.replace('needle', 'nothing') + '# more\n'.repeat(200);
    const hidden = joined(script, gzipSync(tarOf({ a: TEXT.repeat(9) + 'end\n' })));
    const matches = await collect(grep('needle', tarOf({ ...others, hidden, 'x.sh': INSTALLER })));
    expect(placesOf(matches)).toEqual([...Array(9).fill('hidden:a'), 'x.sh', 'x.sh:a']);
  });

  test('grep finds an encoded archive among many small files, and reads the script after it', async () => {
    const others = Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`f${index}`, 'text\n']));
    const script = joined('#!/bin/sh\n', hereDocument(gzipSync(TAR)));
    const bundle = tarOf({ ...others, x: script, y: joined(script, '# needle\n') });
    expect(placesOf(await collect(grep('needle', bundle)))).toEqual(['x:a', 'y', 'y:a']);
  });

  test('grep reads the script of a launcher that is given, which a handler does not get', async () => {
    const launcher = onDisk('app.jar', joined(SCRIPT, ZIP));
    expect(placesOf(await collect(grep('needle', launcher)))).toEqual(['', 'a']);
    expect((await survey(launcher)).names).toEqual(['a']);
  });

  test('audit gives it one record, with its hash', async () => {
    const records = await collect(audit(BUNDLE));
    const sha256 = createHash('sha256').update(INSTALLER).digest('hex');
    expect(placesOf(records)).toEqual(['x.sh:a', 'x.sh', '']);
    expect(records[1]).toMatchObject({ sha256, format: 'tar', findings: [] });
  });

  test('diff sees a change to the script, and one to a member', async () => {
    const rowsFor = async (a, b) => (await collect(await diff(a, b))).map(({ path }) => path.join(':'));
    const edited = joined(SCRIPT, '# more\n', TAR);
    expect(await rowsFor(BUNDLE, tarOf({ 'x.sh': edited }))).toEqual(['x.sh']);
    expect(await rowsFor(BUNDLE, tarOf({ 'x.sh': joined(SCRIPT, tarOf({ a: 'b' })) }))).toEqual(['x.sh:a']);
    expect(await rowsFor(INSTALLER, edited)).toEqual(['']);
  });

  test.each([
    ['a member', () => BUNDLE, {}, 'x.sh', INSTALLER],
    ['a member that a matcher takes', () => BUNDLE, { recurse: true, nameMatcher: '*.sh' }, 'x.sh', INSTALLER],
    ['a file in a directory', () => tree({ 'x.sh': INSTALLER }), {}, 'x.sh', INSTALLER],
    ['a member, under recurse', () => BUNDLE, { recurse: true }, 'x.sh/a', TEXT],
    ['an input', () => onDisk('x.sh', INSTALLER), {}, 'a', TEXT],
  ])('extract of %s', async (_, input, options, name, data) => {
    const out = tree();
    await extract(input(), out, options);
    expect(fs.readFileSync(path.join(out, name))).toEqual(Buffer.from(data));
  });

  test('ls names it once, and cat prints it or its member', () => {
    const cwd = tree({ 'b.tar': BUNDLE, 'd/x.sh': INSTALLER });
    expect(tarwalker(['ls', '-R', 'b.tar'], { cwd }).stdout).toBe('x.sh\nx.sh:a\n');
    expect(tarwalker(['ls', 'd'], { cwd }).stdout).toBe('d/x.sh\nd/x.sh:a\n');
    expect(tarwalker(['cat', 'b.tar:x.sh'], { cwd }).bytes).toEqual(INSTALLER);
    expect(tarwalker(['cat', 'b.tar:x.sh:a'], { cwd }).stdout).toBe(TEXT);
  });
});

describeWith(
  'makeself',
  'bzip2',
  'lz4',
  'xz',
  'zstd',
)('makeself', () => {
  const cwd = tree({ 'one/a': TEXT, 'two/b': 'added\n' });
  const make = (...args) => expect(run('makeself', ['-q', ...args], { cwd }).status).toBe(0);

  test.each(['gzip', 'bzip2', 'xz', 'zstd', 'lz4', 'nocomp', 'base64'])('--%s, and --append', async (kind) => {
    make(`--${kind}`, 'one', `${kind}.run`, 'label', 'true');
    make('--append', 'two', `${kind}.run`);
    const { texts, codes } = await survey(path.join(cwd, `${kind}.run`), { offerArchives: false });
    expect([texts, codes]).toEqual([{ './a': TEXT, './b': 'added\n' }, []]);
  });
});

describeWith('uuencode')('uuencode', () => {
  test.each([[[]], [['-m']]])('%j behind a script', async (flags) => {
    const data = noise(200_001);
    const text = run('uuencode', [...flags, 'x.tgz'], { input: gzipSync(tarOf({ a: data })) }).bytes;
    const { entries, codes } = await survey(joined(SCRIPT, text, 'exit\n'), { offerArchives: false });
    expect([codes, entries.length, entries[0].data.equals(data)]).toEqual([[], 1, true]);
  });
});
