// Seeds that the fixtures lack, by file name.
const { readFileSync } = require('node:fs');
const { deflateSync, gzipSync } = require('node:zlib');
const { ModuleKind, ScriptTarget, transpile } = require('typescript');
const { imploded, lzhOf, shrunk } = require('../support/old-formats');

/** The specs' writers are TypeScript, which not every supported Node can load. */
function writersIn(name) {
  const source = readFileSync(require.resolve(`../support/${name}`), 'utf8');
  const code = transpile(source, { module: ModuleKind.CommonJS, target: ScriptTarget.ES2022 });
  const exports = {};
  new Function('exports', 'require', code)(exports, require);
  return exports;
}

const { fields, rar3Of, rar5Of, strippedRpm, zipOf } = writersIn('containers.ts');
const { elfOf, machProgramOf, SCRIPT, windowsProgramOf } = writersIn('stubs.ts');
const { member, paxHeader, tarOf, tarOfBlocks } = writersIn('tars.ts');

const TEXT = 'one line\nand another\n'.repeat(30);
const GNU = { magic: 'ustar  \0' };
const BASE_256 = Buffer.from('800000000000000000000004', 'hex');
const PLAIN_TAR = tarOf({ 'a.txt': TEXT });

const ZIP = zipOf([
  { name: 'stored', data: TEXT, method: 0, extra: fields([2, 0x5455], [2, 5], [1, 1], [4, 1700000000]) },
  { name: 'link', data: 'stored', host: 3, attributes: 0o120777 * 65536 },
  { name: 'times', data: TEXT, extra: fields([2, 10], [2, 32], [4, 0], [2, 1], [2, 24], [8, 1], [8, 2], [8, 3]) },
  { name: 'owner', extra: fields([2, 0x7875], [2, 11], [1, 1], [1, 4], [4, 1000], [1, 4], [4, 1000]) },
]);

const fixture = (name) => readFileSync(require.resolve(`../support/fixtures/${name}`));

/** The same zip, as it is when its directory starts a second piece. */
const SPLIT_ZIP = Buffer.from(ZIP);
fields([2, 1], [2, 1]).copy(SPLIT_ZIP, ZIP.length - 18);
SPLIT_ZIP.writeUInt32LE(0, ZIP.length - 6);

const carrier = (stub, archive) => Buffer.concat([Buffer.from(stub), archive]);
const MAKESELF = '#!/bin/sh\n# using Makeself\nfilesizes="1"\nskip="4"\n';

module.exports = {
  'script.run': carrier(SCRIPT, gzipSync(PLAIN_TAR)),
  'base64.run': carrier(MAKESELF, Buffer.from(gzipSync(PLAIN_TAR).toString('base64').replace(/.{76}/g, '$&\n'))),
  'uuencoded.run': carrier(SCRIPT, Buffer.from(`begin 644 a\n${`M'XL(${'`'.repeat(56)}\n`.repeat(3)}\`\nend\n`)),
  'conda.run': carrier(SCRIPT, carrier(elfOf(400), PLAIN_TAR)),
  'elf.run': carrier(elfOf(400), PLAIN_TAR),
  'windows.run': carrier(windowsProgramOf(600), gzipSync(PLAIN_TAR)),
  'mach.run': carrier(machProgramOf(200), gzipSync(PLAIN_TAR)),
  'nested.run': tarOf({
    jmod: carrier('JM\x01\0', ZIP),
    data: carrier('\x01\x02', ZIP),
    sfx: carrier(elfOf(400), ZIP),
  }),
  'zip.pieces': SPLIT_ZIP,
  'stripped.rpm': strippedRpm(fixture('linked.rpm')),
  'mixed.cpio': Buffer.concat([gzipSync(fixture('newc.cpio')), fixture('crc.cpio'), gzipSync(fixture('odc.cpio'))]),
  'text.zz': deflateSync(TEXT),
  'v7.tar': tarOfBlocks(member('d/', '', { magic: '', flag: '\0' }), member('d/a', TEXT, { magic: '' })),
  'ustar.tar': tarOfBlocks(
    member('a', TEXT, { at: { 345: 'a/prefix' } }),
    ...['1', '2', '3', '5', '6'].map((flag) => member(`type${flag}`, '', { flag, link: 'a/prefix/a' })),
  ),
  'gnu.tar': tarOfBlocks(
    member('label', '', { ...GNU, flag: 'V' }),
    member('././@LongLink', 'long/'.repeat(30), { ...GNU, flag: 'K' }),
    member('././@LongLink', 'name/'.repeat(30), { ...GNU, flag: 'L' }),
    member('link', '', { ...GNU, flag: '2' }),
    member('binary', 'four', { ...GNU, size: BASE_256, mtime: BASE_256 }),
  ),
  'pax.tar': tarOfBlocks(
    paxHeader({ comment: 'for all', uname: 'user' }, 'g'),
    paxHeader({ path: 'é/a', size: '4', mtime: '1700000000.25', uid: '70000', 'SCHILY.xattr.user.a': 'b' }),
    member('a', 'four'),
    paxHeader({ linkpath: 'é/a', hdrcharset: 'BINARY', atime: '-1.5' }),
    member('b', '', { flag: '1' }),
  ),
  'nested.tar': tarOf({ 'in.tar': PLAIN_TAR, 'in.tgz': gzipSync(PLAIN_TAR), 'in.zip': ZIP, 'a.gz': gzipSync(TEXT) }),
  'extras.zip': ZIP,
  'nested.zip': zipOf([
    { name: 'in.zip', data: ZIP, method: 0 },
    { name: 'in.tar', data: PLAIN_TAR },
  ]),
  'members.gz': Buffer.concat([gzipSync(TEXT), gzipSync(''), gzipSync(PLAIN_TAR)]),
  'three.rar': rar3Of([
    { name: 'a', data: TEXT, mode: 0o100644 },
    { name: 'link', data: 'a', mode: 0o120777 },
  ]),
  'comments.rar': rar3Of([
    { name: 'CMT', data: 'of all', mode: 0, type: 0x7a },
    { name: 'a', data: TEXT, mode: 0o100644 },
    { name: 'CMT', data: 'of a', mode: 0, type: 0x7a, flags: 0x10 },
  ]),
  'rare.zip': zipOf([
    { name: 'shrink', data: 'to be or not to be', method: 1, stored: shrunk('to be or not to be') },
    { name: 'implode', data: 'text', method: 6, stored: imploded('text') },
  ]),
  ...Object.fromEntries(
    [0, 1, 2].map((level) => [
      `level-${level}.lzh`,
      lzhOf(level, [
        { name: 'link|a', mode: 0o120777 },
        { name: 'a', data: 'text', mode: 0o100644 },
      ]),
    ]),
  ),
  'five.rar': rar5Of([
    { name: 'a', data: TEXT },
    { name: 'link', link: 'a', mode: 0o120777 },
  ]),
};
