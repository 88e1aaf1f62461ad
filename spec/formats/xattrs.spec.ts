import fc from 'fast-check';
import { audit, extract } from '../../lib';
import { describeWith, run, tarwalker } from '../support/programs';
import { hardLink, header, member, paxHeader, tarOfBlocks } from '../support/tars';
import { collect, fixture, noise, onDisk, SEED, survey, tree } from '../support/walking';

const KEY = 'SCHILY.xattr.security.capability';
const NET_RAW = `\\x01\\x00\\x00\\x02\\x00 ${'\\x00'.repeat(14)}`;
const hex = (digits) => Buffer.from(digits.replaceAll(' ', ''), 'hex');
const marked = (records, fields = {}) => Buffer.concat([paxHeader(records), member('f', '', fields)]);
const xattrsIn = async (tar) => (await survey(tar)).entries.map(({ info }) => info.xattrs);
const xattrsOf = async (records) => (await xattrsIn(tarOfBlocks(marked(records))))[0];

async function messagesIn(...blocks) {
  const records = await collect(audit(tarOfBlocks(...blocks), { ignore: ['DUPLICATE_NAME'] }));
  return records.flatMap(({ findings }) => findings.map(({ message }) => message));
}

test('GNU tar and bsdtar give the same attributes', async () => {
  const [gnu] = await xattrsIn(fixture('xattrs-gnu.tgz'));
  expect(gnu).toEqual({
    'user.a=b%20 é': '\\xff\\x00x\\x0a',
    'user.empty': '',
    'security.selinux': 'system_u:object_r:bin_t:s0',
    'security.capability': NET_RAW,
    'system.posix_acl_access': expect.stringMatching(/^\\x02\\x00/),
  });
  expect(await xattrsIn(fixture('xattrs-bsd.tgz'))).toEqual([gnu]);
});

test.each([
  [{ 'LIBARCHIVE.xattr.user.%C3%A9%FF': 'w6k' }, { 'user.é\\xff': 'é' }],
  [{ 'SCHILY.xattr.user.50%20off': 'a\\b' }, { 'user.50%20off': 'a\\b' }],
  [{ 'RHT.security.selinux': 'label' }, { 'security.selinux': 'label' }],
  [{ 'SCHILY.xattr.__proto__': 'x' }, JSON.parse('{"__proto__":"x"}')],
  [{ 'SCHILY.acl.default': 'user:lisa:rwx' }, { 'system.posix_acl_default': 'user:lisa:rwx' }],
  [{ 'SCHILY.acl.ace': 'owner@:rw::allow' }, { 'SCHILY.acl.ace': 'owner@:rw::allow' }],
  [{ 'SCHILY.acl.access': 'user::rw-\ngroup::r--\nother::r--\n', 'SCHILY.acl.default': '' }, undefined],
  [{ 'SCHILY.acl.access': 'user::rw-,group::r--,other::rw-' }, { 'system.posix_acl_access': expect.any(String) }],
  [{ comment: 'none' }, undefined],
])('%j', async (records, expected) => {
  expect(await xattrsOf(records)).toEqual(expected);
});

test('a global attribute holds until it is taken back', async () => {
  const global = (value) => paxHeader({ 'SCHILY.xattr.user.a': value }, 'g');
  const tar = tarOfBlocks(global('1'), member('a'), marked({ 'SCHILY.xattr.user.a': '2' }), global(''), member('c'));
  expect(await xattrsIn(tar)).toEqual([{ 'user.a': '1' }, { 'user.a': '2' }, undefined]);
});

test('different bytes are different strings', async () => {
  const piece = fc.constantFrom(
    '\\',
    'x',
    'ff',
    '\\xff',
    '\\x5c',
    '\xff',
    '\0',
    '\\x00',
    '\xc3',
    '\xa9',
    '\xef\xbf\xbd',
  );
  const values = [...new Set(fc.sample(fc.string({ unit: piece, maxLength: 4 }), { ...SEED, numRuns: 3000 }))];
  const blocks = values.map((value) => marked({ 'SCHILY.xattr.a': Buffer.from(value, 'latin1') }));
  expect(new Set((await xattrsIn(tarOfBlocks(...blocks))).map(({ a }) => a)).size).toBe(values.length);
});

test('a diff words capabilities as getcap does, and tells of other attributes', () => {
  const sides = [
    { [KEY]: hex('01000002 00200000 00000000 00000000 00000000'), 'SCHILY.xattr.user.gone': 'x' },
    { [KEY]: hex('01000002 80200000 00000000 00000000 00000000') },
  ].map((records) => onDisk('a.tar', tarOfBlocks(marked(records))));
  const { status, stdout } = tarwalker(['diff', ...sides]);
  expect([status, stdout.split('\n')[0]]).toEqual([
    1,
    'changed  f  (xattrs security.capability: cap_net_raw=ep -> cap_setuid,cap_net_raw=ep; user.gone: x -> none)',
  ]);
});

describeWith('setfattr', 'getfattr')('the filter rootfs', () => {
  async function extracted(filter, ...blocks) {
    const [root, warnings] = [tree(), []];
    await extract(tarOfBlocks(...blocks), root, { filter, onWarning: ({ message }) => warnings.push(message) });
    const { stdout } = run('getfattr', ['-Rd', '-e', 'hex', '.'], { cwd: root });
    return { files: stdout.split('\n\n').filter(Boolean).sort(), warnings };
  }
  const user = (name, value) => paxHeader({ [`SCHILY.xattr.user.${name}`]: value });

  test('sets them, whatever their names hold, and no other filter does', async () => {
    const blocks = [
      ...[user('d', hex('00ff0a')), header({ name: 'd/', flag: '5', mode: 0o755 })],
      ...[user('a%3Db', 'v'), member('d/f\n# file: g'), member('g')],
    ];
    expect(await extracted('rootfs', ...blocks)).toEqual({
      files: ['# file: d\nuser.d=0x00ff0a', '# file: d/f\\012# file: g\nuser.a\\075b=0x76'],
      warnings: [],
    });
    expect(await extracted('tar', ...blocks)).toEqual({ files: [], warnings: [] });
  });

  test("says which it could not set, and leaves out the builder's label", async () => {
    const blocks = [marked({ 'SCHILY.xattr.com.apple.x': 'v', 'SCHILY.xattr.security.selinux': 'label' })];
    expect((await extracted('rootfs', ...blocks)).warnings).toEqual([
      expect.stringMatching(/f: extracted without all of its extended attributes, com\.apple\.x \(.*not supported\)$/),
    ]);
  });
});

describe('CAPABILITY', () => {
  const SETUID = hex('01000002 80000000 00000000 00000000 00000000');

  test.each([
    ['01000001 00200000 00000000', 'has the capabilities cap_net_raw=ep'],
    ['00000002 21000000 81000000 00000000 00000000', 'has the capabilities cap_chown=ip cap_setuid+i cap_kill+p'],
    ['01000002 feffffff 00000000 ff010000 00000000', 'has the capabilities =ep cap_chown-ep'],
    ['00000002 00000000 00000000 00000c00 00000000', 'has the capabilities = 50,51+p'],
    ['01000003 00200000 00000000 00000000 00000000 e8030000', 'has the capabilities cap_net_raw=ep [rootid=1000]'],
    ['01000002 80', 'has capabilities that cannot be read: "\\x01\\x00\\x00\\x02\\x80"'],
    ['', 'has capabilities that cannot be read: ""'],
    ['01000002 00000000 00000000 00000000 00000000', undefined],
  ])('%s', async (digits, message) => {
    expect(await messagesIn(marked({ [KEY]: hex(digits) }))).toEqual(message ? [message] : []);
  });

  test('no other record hides one, nor does a hard link', async () => {
    const none = { 'LIBARCHIVE.xattr.security.capability': hex(`00000002${'0'.repeat(32)}`).toString('base64') };
    const blocks = [marked({ ...none, [KEY]: SETUID }), marked({ [KEY]: SETUID, ...none })];
    expect(await messagesIn(...blocks, paxHeader({ [KEY]: SETUID }), hardLink('l', 'f'))).toEqual(
      Array(3).fill('has the capabilities cap_setuid=ep'),
    );
  });

  describeWith('python3', 'getcap')('is worded as by libcap', () => {
    // Only root may set the attribute, so getcap's own functions are given the same sets.
    const SCRIPT = `import ctypes, sys
cap = ctypes.CDLL('libcap.so.2')
cap.cap_from_text.restype, cap.cap_to_text.restype = ctypes.c_void_p, ctypes.c_char_p
for line in sys.stdin: print(cap.cap_to_text(ctypes.c_void_p(cap.cap_from_text(line.encode())), None).decode())`;

    test('for sparse and dense sets', async () => {
      const values = Array.from({ length: 300 }, (_, seed) => {
        const [a, b, c] = [1, 2, 3].map((each) => noise(16, 1000 * each + seed));
        const sets = a.map(
          (byte, at) => [byte, byte & b[at] & c[at], byte | b[at]][(seed + (at & 4) * (seed % 5)) % 3],
        );
        return Buffer.concat([Buffer.of(seed & 1, 0, 0, 2), sets]);
      });
      const clauseOf = (bytes, number) => {
        const has = (word) => (bytes.readUInt32LE(word + 8 * (number >> 5)) >>> (number % 32)) & 1;
        const letters = (has(4) ? 'p' : '') + (has(8) ? 'i' : '');
        return `${number}=${letters}${letters && bytes[0] ? 'e' : ''}`;
      };
      const input = values.map((bytes) => Array.from({ length: 64 }, (_, at) => clauseOf(bytes, at)).join(' '));
      const texts = run('python3', ['-c', SCRIPT], { input: input.join('\n') })
        .stdout.trimEnd()
        .split('\n');
      expect(await messagesIn(...values.map((bytes) => marked({ [KEY]: bytes })))).toEqual(
        texts.map((text) => `has the capabilities ${text}`),
      );
    });
  });
});

test.each([
  [{ mode: 0o4755, uid: 1000 }, 'runs as its owner, uid 1000 (mode 4755)'],
  [{ mode: 0o2755, gid: 60, at: { 297: 'games' } }, 'runs as its group, games (mode 2755)'],
  [{ mode: 0o6755, gid: 60 }, 'runs as its owner, root, and its group, gid 60 (mode 6755)'],
  [{ mode: 0o4755, at: { 265: 'nobody' } }, 'runs as its owner, nobody or root (mode 4755)'],
])('SETUID says who it runs as: %j', async (fields, message) => {
  expect(await messagesIn(member('f', '', fields))).toEqual([message]);
});
