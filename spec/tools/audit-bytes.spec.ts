import fs from 'node:fs';
import path from 'node:path';
import { deflateRawSync, gzipSync } from 'node:zlib';
import { audit } from '../../lib';
import { NameChecks } from '../../lib/tools/audit/name-checks';
import { descriptorOf, extraField, fields, localOf, unicodePath, zipOf } from '../support/containers';
import { logText } from '../support/log-text';
import { describeWith, run, tarwalker } from '../support/programs';
import { joined } from '../support/stubs';
import { GNU, header, longName, member, paxHeader, paxRecords, symlink, tarOfBlocks } from '../support/tars';
import { ALL_TYPES, collect, fixture, inChunks, noise, onDisk, survey, tree } from '../support/walking';

const CODES = /AMBIGUOUS|HIDDEN_DATA|UNLISTED_ENTRY|UNSAFE/;

async function findingsIn(input, options) {
  const records = await collect(audit(input, options));
  return records.flatMap(({ path, findings }) =>
    findings.filter(({ code }) => CODES.test(code)).map((found) => ({ path, ...found })),
  );
}

/** Each finding as `CODE MEMBER: MESSAGE`, which must match its pattern. */
async function expectFindings(input, patterns, options) {
  const lines = (await findingsIn(input, options)).map(
    ({ code, path, message }) => `${code} ${path.slice(1)}: ${message}`,
  );
  expect(lines).toEqual(patterns.map((pattern) => expect.stringMatching(pattern)));
}

function endingIn(bytes, text) {
  return joined(bytes.subarray(0, -text.length), text);
}

test.each([
  ['a zip', (length) => zipOf([{ name: 'a', data: 'a' }, Buffer.alloc(length, 'k')])],
  ['a tar', (length) => tarOfBlocks(member('d', 'k'.repeat(length), { flag: 'D' }))],
])('a baseline accepts the hidden data of %s until it grows', async (_, make) => {
  const baseline = await collect(audit(make(20)));
  await expectFindings(make(10), [], { baseline });
  await expectFindings(make(30), [/^HIDDEN_DATA .*within 30 bytes/], { baseline });
});

describe('a tar', () => {
  const FILE = member('f', 'text');
  const SPARSE = {
    'GNU.sparse.major': '1',
    'GNU.sparse.minor': '0',
    'GNU.sparse.realsize': '1',
    'GNU.sparse.name': 'f',
  };
  const sparse = (name, map = '1\n0\n1\n') => [paxHeader(SPARSE), member(name, map.padEnd(512, '\0') + 'x')];

  test.each([
    ['padding', [endingIn(FILE, 'key')], [/^HIDDEN_DATA f: .* padding/]],
    ['the padding of a long member', [endingIn(member('f', noise(300_001)), 'key')], [/^HIDDEN_DATA f: .* padding/]],
    [
      'the padding of a pax header',
      [endingIn(paxHeader({ mtime: '1' }), 'key'), FILE],
      [/^HIDDEN_DATA f: .* extended/],
    ],
    [
      'bytes after the records',
      [member('x', `${paxRecords({ uid: '1' })}\0key`, { flag: 'x' }), FILE],
      [/^HIDDEN_DATA f/],
    ],
    [
      'a global header with no member',
      [FILE, endingIn(paxHeader({ uid: '1' }, 'g'), 'key')],
      [/^HIDDEN_DATA : .*global/],
    ],
    ['bytes after a long name', [longName('f\0key'), FILE], [/^HIDDEN_DATA f: .* long name/]],
    ['bytes after a short name', [member('f\0key')], [/^HIDDEN_DATA f: .* header/]],
    ['the unused end of a header', [member('f', '', { at: { 505: 'key' } })], [/^HIDDEN_DATA f: .* header/]],
    ['bytes after a sparse map', sparse('GNUSparseFile.0/f', '1\n0\n1\nkey'), [/^HIDDEN_DATA f: .* sparse map/]],
    ...['5', '2', 'V'].map((flag) => [
      `data behind the type ${flag}`,
      [member('n', 'key', { flag, link: flag === '2' ? 'f' : '' }), FILE],
      [/^AMBIGUOUS n: .* size of 3/, ...(flag === 'V' ? [/label/] : []), /^HIDDEN_DATA n: .* behind its header/],
    ]),
    ['a size on a link', [symlink('l', 'f', { size: 1024 }), FILE], [/^AMBIGUOUS l: .* size of 1024/]],
    [
      'two sizes',
      [paxHeader({ size: '4' }), header({ name: 'f' }), FILE.subarray(512)],
      [/^AMBIGUOUS f: .*4 .pax.* 0 .header/],
    ],
    [
      'a pax name and a long one',
      [paxHeader({ path: 'a' }), longName('../b'), FILE],
      [/^AMBIGUOUS a: .*"a".*"..\/b"/, /^UNSAFE_PATH a: .*"..\/b"/],
    ],
    [
      'two long targets',
      [longName('/etc', 'K'), longName('f', 'K'), symlink('l', 'f')],
      [/^AMBIGUOUS l: .*target/, /^UNSAFE_LINK l: .*\/etc/],
    ],
    [
      'a pax header that another replaces',
      [paxHeader({ path: 'a' }), paxHeader({ uid: '1' }), FILE],
      [/^AMBIGUOUS a: .*"a".*"f"/],
    ],
    [
      'a long name behind a size of 0',
      [paxHeader({ size: '0' }), longName('a'), member('f')],
      [/^AMBIGUOUS a: .*"a".*"f"/],
    ],
    ['a global name', [paxHeader({ path: 'a' }, 'g'), FILE], [/^AMBIGUOUS a: .*global.*"f"/]],
    ['a sparse name on a plain file', [paxHeader({ 'GNU.sparse.name': 'a' }), FILE], [/^AMBIGUOUS a: .*"f".*"a"/]],
    ['a sparse file under a second name', sparse('other'), [/^AMBIGUOUS f: .*"other".*"f"/]],
    ['a NUL in a pax name', [paxHeader({ path: 'a\0\x1b' }), FILE], [/^AMBIGUOUS a: .*"a\\x00\\x1b"/]],
    [
      "a prefix in GNU's format",
      [member('f', '', { magic: GNU, at: { 345: '..' } })],
      [/^AMBIGUOUS f/, /^UNSAFE_PATH f: .*"..\/f"/],
    ],
    ['a file that passes for an ACL', [member('run.sh', 'x', { flag: 'A' }), FILE], [/^AMBIGUOUS run.sh/]],
    ["nothing in rattler-build's leftover", [member('bin/adig\0Link')], []],
    ['bytes after that', [member('bin/adig\0Link\0key')], [/^HIDDEN_DATA bin/]],
    ['nothing in names that agree', [paxHeader({ path: './a', size: '4' }), longName('a'), FILE], []],
    ["nothing in git's comment", [paxHeader({ comment: 'abc' }, 'g'), FILE], []],
    ['nothing in a newline in an attribute', [paxHeader({ 'SCHILY.xattr.user.a': '\n\0\n', path: 'a' }), FILE], []],
    ["nothing in node-tar's times", [member('f', '', { at: { 476: '1234567012 \x001234567012 ' } })], []],
    [
      'nothing in a label, or an old folder',
      [header({ name: 'Monday', flag: 'V' }), header({ name: 'd/', flag: '\0' })],
      [],
    ],
  ])('%s', async (_, blocks, patterns) => {
    const tar = tarOfBlocks(...blocks);
    for (const input of [tar, inChunks(tar, 700), gzipSync(tar)]) await expectFindings(input, patterns);
  });

  test('padding that is cut is still looked at', () =>
    expectFindings(joined(FILE.subarray(0, 520), 'key'), [/^HIDDEN_DATA f/]));
});

const [A, B] = ['a', 'b'].map((name) => ({ name, data: name }));
const SECRET = { name: 'secret', data: 'text' };
const HIDDEN = localOf(SECRET);
const SCRIPT = '#!/bin/sh\nexec java -jar "$0"\n';
const withTail = (data, ...tail) => ({ name: 'a', data, stored: joined(deflateRawSync(data), ...tail) });

describe('a zip', () => {
  const OTHER = zipOf([{ name: '../other' }]);
  const SECOND = [/^UNSAFE_PATH ..\/other/, /^AMBIGUOUS : has a second directory.*"..\/other"/];
  const signingBlock = joined(fields([8, 124]), noise(100), fields([8, 124]), 'APK Sig Block 42');
  const signature = joined('PK\x05\x05', fields([2, 3]), 'sig');
  const early = descriptorOf({ data: 'a', method: 0 });

  test.each([
    ['a prefix', joined(noise(50), zipOf([A])), [/^HIDDEN_DATA : .* before its first member, from byte 0/]],
    ['bytes behind a script', joined(SCRIPT, '\0key', zipOf([A])), [/^HIDDEN_DATA : .* before its first member/]],
    ['a byte between members', zipOf([A, joined('\0k'), B]), [/^HIDDEN_DATA : .* between its members, from byte 35/]],
    ['bytes before the directory', zipOf([A, joined('key')]), [/^HIDDEN_DATA : .* before its directory/]],
    ['bytes after the directory', zipOf([A], { beforeEnd: 'key' }), [/^HIDDEN_DATA : .* after its directory/]],
    [
      'bytes after a signature',
      zipOf([A], { arrange: (all) => [...all, signature, joined('k')] }),
      [/after its directory/],
    ],
    ...['', 'short', noise(200_000)].map((data) => [
      `bytes after a stream of ${data.length}`,
      zipOf([withTail(data, 'key')]),
      [/^HIDDEN_DATA a: .* among its stored bytes/],
    ]),
    ...[
      [12, 'bz2'],
      [93, 'zst'],
      [95, 'xz'],
    ].map(([method, suffix]) => [
      `bytes after a ${suffix} stream`,
      zipOf([{ name: 'a', data: logText(9000), method, stored: joined(fixture(`long.${suffix}`), 'a key, hidden') }]),
      [/^HIDDEN_DATA a: .* among its stored bytes/],
    ]),
    [
      'bytes in place of alignment',
      zipOf([{ ...A, local: { extra: joined('\0\0\0\0key') } }]),
      [/^HIDDEN_DATA a: .* extra field/],
    ],
    [
      'bytes that form no field',
      zipOf([{ ...A, extra: joined(extraField(0xcafe), 'a key') }]),
      [/^HIDDEN_DATA a: .* extra field/],
    ],
    ["a folder's data", zipOf([{ name: 'd/', data: 'key' }]), [/^HIDDEN_DATA d: /]],
    ["a folder's stored bytes", zipOf([{ name: 'd/', method: 0, stored: joined('key') }]), [/^HIDDEN_DATA d: /]],
    ['an older member', zipOf([localOf({ ...A, data: 'old' }), A]), [/^UNLISTED_ENTRY a: another a, at byte 0/]],
    [
      'an unlisted name that climbs',
      zipOf([A, localOf({ name: '../x' })]),
      [/^UNLISTED_ENTRY .*\.\.\/x/, /^UNSAFE_PATH ..\/x/],
    ],
    [
      'a local name',
      zipOf([{ ...A, local: { name: '/etc/a' } }]),
      [/^AMBIGUOUS a: .*"a".*"\/etc\/a"/, /^UNSAFE_PATH a/],
    ],
    ["a folder's local name", zipOf([{ name: 'd/', local: { name: 'e/' } }]), [/^AMBIGUOUS d: .*"e\/"/]],
    ['a Unicode name', zipOf([{ name: '../a', extra: unicodePath('../a', 'a') }]), [/^AMBIGUOUS a/, /^UNSAFE_PATH a/]],
    ['one that is not ASCII', zipOf([{ name: 'run.sh', extra: unicodePath('run.sh', 'é.sh') }]), [/^AMBIGUOUS é.sh/]],
    [
      'a local Unicode name',
      zipOf([{ ...A, local: { extra: unicodePath('a', 'b') } }]),
      [/^AMBIGUOUS a: .*"b" .local/],
    ],
    ...['method', 'crc', 'size', 'compressedSize', 'flags'].map((field) => [
      `a local ${field}`,
      zipOf([{ ...A, data: 'text', local: { [field]: 1 } }]),
      [/^AMBIGUOUS a: .*directory. or 1 .local header/],
    ]),
    [
      'a second Unicode field',
      zipOf([{ ...A, extra: joined(unicodePath('a', 'a'), unicodePath('a', 'b')) }]),
      [/^AMBIGUOUS a: .*"b"/],
    ],
    ['a descriptor', zipOf([{ ...A, descriptor: { size: 7 } }]), [/^AMBIGUOUS a: .*7 .descriptor/]],
    [
      'an early descriptor',
      zipOf([{ ...A, method: 0, descriptor: {}, data: joined('a', early, 'b') }]),
      [/^AMBIGUOUS a: .*after 1 of/],
    ],
    ['a link from DOS', zipOf([{ ...A, attributes: 0o120644 * 0x10000 }]), [/^AMBIGUOUS a: is a link/]],
    ['a zip after it', joined(zipOf([A]), OTHER), SECOND],
    ['a zip in its comment', zipOf([A], { comment: OTHER }), SECOND],
    ['a zip between a script and it', joined(SCRIPT, OTHER, zipOf([A])), SECOND],
    ['nothing in a launcher', joined(SCRIPT, zipOf([A])), []],
    ['nothing in a module header', joined('JM\x01\0', zipOf([A])), []],
    ["nothing in an extension's header", joined('Cr24', fields([4, 3], [4, 40]), noise(40), zipOf([A])), []],
    ['nothing in a split mark', zipOf([joined('PK00'), A]), []],
    ['nothing in a signing block', zipOf([A, Buffer.alloc(99), signingBlock]), []],
    ['nothing in a signature or a comment', zipOf([A], { arrange: (all) => [...all, signature], comment: 'text' }), []],
    [
      'nothing in alignment',
      zipOf([{ ...A, local: { extra: Buffer.alloc(4000) } }, localOf({ name: '', method: 0 }), B]),
      [],
    ],
    ['nothing in any order', zipOf([A, B, SECRET], { arrange: (all) => all.toReversed() }), []],
    [
      'nothing in a stored zip',
      zipOf([{ ...A, method: 0, descriptor: {}, data: zipOf([{ ...B, descriptor: {} }]) }]),
      [],
    ],
    ...[{}, { mark: '' }, { width: 8 }, { mark: '', width: 8 }].map((descriptor) => [
      `nothing in the descriptor ${JSON.stringify(descriptor)}`,
      zipOf([
        { name: 'empty', descriptor },
        { ...A, data: noise(5000), descriptor },
      ]),
      [],
    ]),
    ...[
      [Buffer.of(0x95, 0x5c, 0x2e, 0x74), '表.t'],
      ['a??.t', 'a日本.t'],
      ['Resume', 'Résumé'],
    ].map(([name, meant]) => [
      `nothing in two spellings of ${meant}`,
      zipOf([{ name, extra: unicodePath(name, meant) }]),
      [],
    ]),
  ])('%s', (_, zip, patterns) => expectFindings(zip, patterns, { name: 'x.zip' }));

  test('two counts', () => {
    const zip = zipOf([A, B]);
    zip.writeUInt16LE(1, zip.length - 14);
    return expectFindings(zip, [/^AMBIGUOUS : its end records disagree/]);
  });
});

describe('a member that the directory leaves out', () => {
  const long = extraField(0xcafe, Buffer.alloc(80));
  const aligned = Array.from({ length: 30 }, (_, at) => ({ name: `f${at}`, local: { extra: long } }));

  test.each([
    ['first', zipOf([HIDDEN, A])],
    ['in the middle', zipOf([A, HIDDEN, B])],
    ['last', zipOf([A, HIDDEN])],
    ['behind a launcher', joined(SCRIPT, zipOf([HIDDEN, A]))],
    ['behind other bytes', zipOf([A, noise(9000), HIDDEN])],
    ['with a descriptor', zipOf([{ ...A, descriptor: {} }, localOf({ ...SECRET, descriptor: {} }), B])],
    ['with a bare descriptor', zipOf([A, localOf({ ...SECRET, descriptor: { mark: '' } }), B])],
    ['behind a stream', zipOf([{ ...withTail('x', descriptorOf({ data: 'x' }), HIDDEN), descriptor: {} }])],
    ['in a folder', zipOf([{ ...withTail('', HIDDEN), name: 'd/' }])],
    ['out of order', zipOf([A, HIDDEN, B], { arrange: (all) => all.toReversed() })],
    ['as long as a field of the directory', zipOf([{ ...A, extra: long, local: { extra: Buffer.of() } }, HIDDEN])],
    ['among long local fields', zipOf([...aligned, HIDDEN, B])],
  ])('%s, is a warning, and one finding', async (_, zip) => {
    expect(await survey(zip)).toMatchObject({
      errors: [],
      warnings: [{ code: 'UNLISTED_ENTRY', path: ['-', 'secret'] }],
    });
    expect((await findingsIn(zip)).filter(({ severity }) => severity === 'high')).toMatchObject([
      { code: 'UNLISTED_ENTRY', message: expect.stringContaining('secret') },
    ]);
  });

  test("is a warning in the data that another's local header disowns", async () => {
    const zip = zipOf([{ ...A, method: 0, data: HIDDEN, local: { size: 0, compressedSize: 0, crc: 0 } }]);
    expect((await survey(zip)).codes).toEqual(['UNLISTED_ENTRY']);
  });

  test('cannot be hidden behind more signatures than are looked at', async () => {
    const { warnings } = await survey(zipOf([A, Buffer.alloc(4_000_000, 'PK\x03\x04'), HIDDEN]));
    expect(warnings).toMatchObject([
      { code: 'UNLISTED_ENTRY', message: expect.stringContaining('no more were looked at') },
    ]);
  });

  test('is no warning if the directory has its name', async () => {
    expect((await survey(zipOf([HIDDEN, SECRET]))).codes).toEqual([]);
  });

  test('is found by a listing that reads few local headers', async () => {
    const members = Array.from({ length: 300 }, (_, at) => ({
      ...aligned[0],
      name: `f${at}`,
      method: 0,
      data: Buffer.alloc(20_000),
    }));
    const file = onDisk('x.zip', zipOf([...members, HIDDEN]));
    const { codes, summary } = await survey(file, { types: ALL_TYPES, nameMatcher: () => false });
    expect(codes).toEqual(['UNLISTED_ENTRY']);
    expect(summary.bytesRead).toBeLessThan(300 * 1024);
  });
});

test('threads find the same', () => {
  const root = tree({
    'a.zip': zipOf([A, HIDDEN, joined('key')]),
    'b.tar': tarOfBlocks(endingIn(member('f', 'x'), 'key')),
  });
  const [alone, threaded] = ['1', '2'].map(
    (threads) => tarwalker(['audit', '--json', '-j', threads, root], { env: { TARWALKER_EAGER_THREADS: '1' } }).stdout,
  );
  expect(alone.match(/HIDDEN_DATA|UNLISTED_ENTRY/g)).toHaveLength(3);
  expect(threaded).toBe(alone);
});

test.each([
  [{ name: '/', type: 'directory' }, true],
  [{ name: '/ko-app/main', type: 'file' }, true],
  [{ name: 'l', type: 'hardlink', linkTarget: '/app/main' }, true],
  [{ name: '/a/../../b', type: 'file' }, false],
  [{ name: 'C:/a', type: 'file' }, false],
  [{ name: 'l', type: 'hardlink', linkTarget: '/../a' }, false],
])('%j is unsafe, and is safe in a root: %s', (info, isSafe) => {
  const safeInRoot = [];
  const findings = new NameChecks().check(info, safeInRoot);
  expect(findings).toMatchObject([{ code: expect.stringMatching(/^UNSAFE/) }]);
  expect(safeInRoot).toEqual(isSafe ? findings : []);
});

test.each([
  ...['BZip2', 'Deflate64', 'LZMA', 'PPMd', 'XZ', 'aes', 'streamed', 'tree', 'zip64', 'zipcrypto'].map(
    (name) => `${name}.zip`,
  ),
  ...['incremental', 'sparse-0.0', 'sparse-0.1', 'sparse-1.0', 'sparse-gnu'].map((name) => `${name}.tar.gz`),
])('%s has no finding of these kinds', (name) => expectFindings(fixture(name), [], { password: 'secret' }));

describeWith(
  'tar',
  'bsdtar',
  'zip',
)('what real writers make', () => {
  const root = tree({ [`t/${'long/'.repeat(30)}é`]: 'one', 't/a': logText(900), 't/empty': '' });
  fs.symlinkSync('a', path.join(root, 't/link'));
  fs.linkSync(path.join(root, 't/a'), path.join(root, 't/hard'));

  test.each([
    ...['gnu', 'oldgnu', 'posix', 'ustar'].map((format) => `tar -H ${format} -cf - t`),
    ...['gnutar', 'pax', 'ustar', 'zip'].map((format) => `bsdtar --format ${format} -cf - t`),
    ...['', '-0', '-fz'].map((flag) => `zip -qry ${flag} out.zip t && cat out.zip && rm out.zip`),
    'zip -qry - t | cat',
  ])('%s has no finding of these kinds', async (command) => {
    const { bytes, status } = run('sh', ['-c', command], { cwd: root });
    expect(status).toBe(0);
    await expectFindings(bytes, []);
  });
});

test('a folder collides with a file of another case, though a member has implied the folder', async () => {
  const records = await collect(audit(tarOfBlocks(member('A'), member('a/b'), header({ name: 'a', flag: '5' }))));
  expect(records[2].findings).toMatchObject([{ code: 'CASE_COLLISION' }]);
});
