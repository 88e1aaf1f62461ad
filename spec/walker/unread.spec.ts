import { gzipSync } from 'node:zlib';
import { audit } from '../../lib';
import { tarOf } from '../support/tars';
import { collect, noise, survey } from '../support/walking';

const file = (start, at = 0) =>
  Buffer.concat([Buffer.alloc(at), Buffer.from(start, 'latin1'), Buffer.of(0, 1), noise(5000)]);
const SNAPPY = file('\xff\x06\0\0sNaPpY');
const ALZ = file('ALZ\x01');

describe('NOT_ENTERED', () => {
  test.each([
    ['ALZip', ALZ],
    ['Android backup', file('ANDROID BACKUP\n5\n1\nnone\n')],
    ['snappy', SNAPPY],
    ['lrzip', file('LRZI\0\x06')],
    ['ext4', file('\x53\xef\x01\0', 1080)],
    ['uuencoded', Buffer.from('begin 644 a.tar\n#86)C\n`\nend\n')],
  ])('%s is named once, and offered as it is', async (format, bytes) => {
    const { warnings, entries } = await survey(tarOf({ 'x.gz': gzipSync(bytes) }), { recurse: true });
    expect(warnings).toMatchObject([
      { code: 'NOT_ENTERED', path: ['-', 'x.gz'], message: expect.stringContaining(format) },
    ]);
    expect(entries[0].data.equals(bytes)).toBe(true);
  });

  test.each([
    [{}, ['a.sz']],
    [{ recurse: true, nameMatcher: '*.log' }, ['a.sz', 'b.alz']],
    [{ recurse: true, nameMatcher: '*.log', detect: 'name' }, ['a.sz', 'b.alz']],
    [{ nameMatcher: '*.log' }, []],
    [{ decompress: false }, []],
    [{ recurse: true, decompress: false, formats: ['tar'] }, []],
    [{ recurse: true, archiveMatcher: (name) => name === 'x.tar' }, ['a.sz']],
  ])('only what would be entered or decompressed: %j', async (options, names) => {
    const { warnings } = await survey(tarOf({ 'a.sz': SNAPPY, 'b.alz': ALZ }), { ...options, name: 'x.tar' });
    expect(warnings.map(({ path }) => path[1])).toEqual(names);
  });

  test('a compiled terminfo entry is no ARC archive', async () => {
    const entry = Buffer.concat([Buffer.from('1a01410026000700', 'hex'), Buffer.alloc(600)]);
    expect((await survey(tarOf({ xterm: entry }), { recurse: true })).codes).toEqual([]);
  });

  test('text that starts like a magic number is text', async () => {
    const texts = { a: 'hsqs is a word\n', b: 'ZOO keepers\n', c: 'begin 100 times\n\n', d: 'a -lh5- b'.repeat(9) };
    expect((await survey(tarOf(texts), { recurse: true })).codes).toEqual([]);
  });
});

test.each([
  ['download', '<html>Not found</html>', ['NOT_AN_ARCHIVE']],
  ['download', '', ['NOT_AN_ARCHIVE']],
  ['empty.gz', '', ['NOT_AN_ARCHIVE']],
  ['page.tgz', '<html>Not found</html>', ['CORRUPT']],
  ['page.gz', '<html>Not found</html>', ['NAME_MISMATCH']],
  ['download', gzipSync('text'), []],
  ['download', tarOf({ plain: 'text' }), []],
])('what an audit says of the input %s, %#', async (name, bytes, codes) => {
  const records = await collect(audit(Buffer.from(bytes), { name }));
  const found = records.flatMap(({ findings }) => findings.map(({ code }) => code));
  expect(found.filter((code) => code !== 'DISGUISED')).toEqual(codes);
});
