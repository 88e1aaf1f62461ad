import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { audit } from '../../lib';
import { zipOf } from '../support/containers';
import { tarwalker } from '../support/programs';
import { header, member, paxHeader, tarOf, tarOfBlocks } from '../support/tars';
import { collect, fixture, flipped, inChunks, noise, onDisk, tree } from '../support/walking';

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const link = (name, target, flag = '2') => header({ name, link: target, flag, mode: 0o777 });
const directory = (name, mode = 0o755) => header({ name, mode, flag: '5' });

async function findingsIn(input, options) {
  const records = await collect(audit(input, options));
  return records.flatMap(({ path, findings }) => findings.map(({ code }) => `${code} ${path.at(-1)}`));
}

test.each([
  ['on disk', (bytes) => onDisk('x', bytes)],
  ['as a stream', (bytes) => inChunks(bytes, 9999)],
])("every entry has a record with its stored bytes' hash, an archive's after its members', %s", async (_, inputOf) => {
  const [big, log] = [noise(2e6), gzipSync(noise(400_000, 2))];
  const zip = zipOf([{ name: 'big', data: big }]);
  const inner = gzipSync(tarOfBlocks(directory('d'), member('d/a.log.gz', log)));
  const outer = tarOf({ 'in.tgz': inner, 'in.zip': zip });
  const records = await collect(audit(inputOf(outer)));
  expect(
    records.map(({ path, size, sha256: hash, findings }) => [path.slice(1).join(':'), size, hash, findings]),
  ).toEqual([
    ['in.tgz:d', 0, null, []],
    ...Object.entries({ 'in.tgz:d/a.log.gz': log, 'in.tgz': inner, 'in.zip:big': big, 'in.zip': zip, '': outer }).map(
      ([place, bytes]) => [place, bytes.length, sha256(bytes), []],
    ),
  ]);
});

test.each([
  [
    [member('/a'), member('b/../../c'), member('..\\d'), member('C:\\e'), member('f..g')],
    ['/a', 'b/../../c', '..\\d', 'C:\\e'].map((name) => `UNSAFE_PATH ${name}`),
  ],
  [
    [link('d/in', '../a'), link('d/out', '../../a'), link('rooted', '/etc/passwd'), link('hard', '/etc/passwd', '1')],
    ['d/out', 'rooted', 'hard'].map((name) => `UNSAFE_LINK ${name}`),
  ],
  [[link('here', '.'), link('here/up', '..')], ['UNSAFE_LINK here/up']],
  [[link('a', 'b/../x'), link('b', '.')], ['UNSAFE_LINK -']],
  [
    [member('a'), member('a/b'), member('e/x'), member('e'), member('D/x'), member('d')],
    ['DUPLICATE_NAME a/b', 'DUPLICATE_NAME e', 'CASE_COLLISION d'],
  ],
  [[link('etc/x', '/tmp'), member('etc/x/planted')], ['UNSAFE_PATH etc/x/planted']],
  [
    [member('u', '', { mode: 0o4755 }), member('g', '', { mode: 0o2755 })],
    ['SETUID u', 'SETUID g'],
  ],
  [
    [member('f', '', { mode: 0o666 }), directory('d', 0o777)],
    ['WORLD_WRITABLE f', 'WORLD_WRITABLE d'],
  ],
  [[header({ name: 'null', flag: '3', mode: 0o666 })], ['SPECIAL_FILE null']],
  [
    [member('a'), member('./a'), directory('d'), directory('d/'), member('A')],
    ['DUPLICATE_NAME ./a', 'CASE_COLLISION A'],
  ],
  [[member('a', 'same'), member('in.tar', tarOf({ b: 'same' }))], ['DUPLICATE_CONTENT b']],
  [
    [
      member('a.jpg', tarOf({ a: '' })),
      member('b.gz', fixture('short.zst')),
      member('c.tgz', tarOf({ c: '' })),
      member('d.txt', gzipSync('d')),
    ],
    ['a.jpg', 'b.gz', 'c.tgz', 'd.txt'].map((name) => `DISGUISED ${name}`),
  ],
  [
    [
      member('layer', gzipSync(tarOf({ a: '' }))),
      member('b.docx', zipOf([])),
      member('c.log.gz-20260101', gzipSync('c')),
      member('d.rpm', fixture('demo.rpm')),
    ],
    [],
  ],
  [
    [member('a.gz', flipped(gzipSync('text'), 17)), member('b.tar', member('c'))],
    ['CORRUPT a.gz', 'NO_END_MARKER b.tar'],
  ],
])('findings %#', async (blocks, expected) => {
  expect(await findingsIn(tarOfBlocks(...blocks))).toEqual(expected);
});

test.each(['', 'rootfs/'])('an ordinary root file system under %j is quiet', async (top) => {
  const blocks = [
    ...['bin', 'dev', 'etc', 'usr'].map((name) => directory(top + name)),
    ...[
      directory(`${top}tmp`, 0o1777),
      directory(`${top}var/mail`, 0o2775),
      member(`${top}etc/a`),
      member(`${top}etc/b`),
    ],
    ...[
      link(`${top}etc/mtab`, '/proc/mounts'),
      link(`${top}var/run`, '/run'),
      link(`${top}usr/lib/lock`, '../../var/run/lock'),
    ],
  ];
  expect(await findingsIn(tarOfBlocks(...blocks))).toEqual([]);
});

test('encrypted members are hashed only with the password', async () => {
  const hashOf = async (options) =>
    (await collect(audit(fixture('aes.zip'), { nameMatcher: 'app.log', ...options })))[0];
  expect(await hashOf({})).toMatchObject({ sha256: null, findings: [{ code: 'ENCRYPTED' }] });
  expect(await hashOf({ password: 'secret' })).toMatchObject({
    sha256: expect.any(String),
    findings: [{ code: 'ENCRYPTED' }],
  });
  expect(await findingsIn(fixture('hidden.7z'))).toEqual(['ENCRYPTED -', 'PASSWORD -']);
});

test('a cut member has no hash, and a missing input is a finding', async () => {
  const [cut] = await collect(audit(tarOf({ a: noise(900) }).subarray(0, 800)));
  expect(cut).toMatchObject({
    path: ['-', 'a'],
    sha256: null,
    findings: [{ code: 'TRUNCATED', message: expect.stringMatching(/^the input ends/) }],
  });
  expect(await findingsIn(`${tree()}/none`)).toEqual([expect.stringMatching(/^NOT_FOUND/)]);
});

test('the command', () => {
  const cwd = tree({ 'x.tar': tarOf({ 'in.tar': tarOfBlocks(member('su', 'x', { mode: 0o4755 })) }) });
  const command = (...args) => tarwalker(['audit', ...args, 'x.tar'], { cwd });
  expect(command()).toMatchObject({
    status: 0,
    stdout:
      'SETUID (1)\n  x.tar:in.tar:su: runs as its owner, root (mode 4755)\n\nLargest nested archives\n    2.0 kB  x.tar:in.tar\n\n3 entries: 1 file of 1 B, 2 archives; 1 finding\n',
  });
  expect(['UNSAFE_PATH,SETUID', 'UNSAFE_PATH', 'SETUIDD'].map((codes) => command('--fail-on', codes).status)).toEqual([
    1, 0, 2,
  ]);
  expect(JSON.parse(command('--json').stdout.split('\n')[0])).toMatchObject({
    path: ['x.tar', 'in.tar', 'su'],
    sha256: sha256('x'),
  });
});

describe('names of 40,000 parts', () => {
  const deep = 'a/'.repeat(40_000);
  const longLink = (name, target) => Buffer.concat([paxHeader({ path: name, linkpath: target }), link('l', 'x')]);
  const file = (name) => Buffer.concat([paxHeader({ path: name }), member('f')]);
  const codesIn = async (...blocks) => (await findingsIn(tarOfBlocks(...blocks))).map((text) => text.split(' ')[0]);

  test('are checked to their ends', async () => {
    const up = '../'.repeat(40_000);
    expect(await codesIn(link('l', 'x'), longLink(`${deep}in`, `${up}x`), file(`${deep}f`))).toEqual([]);
    expect(await codesIn(longLink(`${deep}out`, `${up}..`))).toEqual(['UNSAFE_LINK']);
    expect(await codesIn(longLink(`${deep}out`, '/x'), file(`${deep}out/f`))).toEqual(['UNSAFE_LINK', 'UNSAFE_PATH']);
    expect(await codesIn(...['f', 'g', 'f', 'G'].map((name) => file(deep + name)))).toEqual([
      'DUPLICATE_NAME',
      'CASE_COLLISION',
    ]);
  });

  test('a link too long to follow is not taken for safe', async () => {
    const [, behind] = await collect(audit(tarOfBlocks(longLink('l', deep), member('l/f'))));
    expect(behind.findings).toMatchObject([
      { code: 'UNSAFE_PATH', message: expect.stringContaining('limit of 32767') },
    ]);
  });

  test('ls --tree draws 128 levels, and the rest on one line', () => {
    const tar = tarOfBlocks(member('first'), file(`${deep}f`));
    const lines = tarwalker(['ls', '--tree', onDisk('x.tar', tar)])
      .bytes.toString()
      .trimEnd()
      .split('\n');
    expect(lines).toHaveLength(2 + 128 + 1);
    expect(lines.at(-1).trim()).toBe(`└── ${'a/'.repeat(40_000 - 128)}f  0 B`);
  });
});
