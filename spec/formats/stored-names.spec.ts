import fs from 'node:fs';
import path from 'node:path';
import { deflateSync } from 'node:zlib';
import { DIALECTS } from '../../lib/formats/seven-zip/dialects';
import { describeWith, run } from '../support/programs';
import { ALL_TYPES, survey, tree } from '../support/walking';

function xarOf(files) {
  const table = Buffer.from(`<?xml version="1.0" encoding="UTF-8"?><xar><toc>${files}</toc></xar>`);
  const packed = deflateSync(table);
  const header = Buffer.alloc(28);
  header.write('xar!\0\x1c\0\x01');
  header.writeUInt32BE(packed.length, 12);
  header.writeUInt32BE(table.length, 20);
  return Buffer.concat([header, packed]);
}

const base64 = (tag, text) => `<${tag} enctype="base64">${Buffer.from(text).toString('base64')}</${tag}>`;

test("a xar's names are decoded only where it says so, and wherever they stand", async () => {
  const bytes = xarOf(`<file id="1"><type>directory</type><ea><name>attribute</name></ea><flags/>
      <file id="2"><name>YQ==</name><type>file</type></file>
      <file id="3">${base64('name', [0x61, 0xff])}<type>symlink</type>${base64('link', '語')}</file>
      ${base64('name', '日本')}
    </file>
    <file id="4"><name>caf&#xE9;&#33;&amp;lt;</name><type>file</type></file>`);
  const { entries, codes } = await survey(bytes, { types: ALL_TYPES });
  expect(entries.slice(1).map(({ info }) => [info.name, info.linkTarget])).toEqual([
    ['日本', undefined],
    ['日本/YQ==', undefined],
    ['日本/a\\xff', '語'],
    ['café!&lt;', undefined],
  ]);
  expect(codes).toEqual([]);
});

describeWith('bsdtar')('a xar by bsdtar', () => {
  test('has its data and its hard links under the decoded names', async () => {
    // The base64 of the first is broken into lines, and that of the second has a slash.
    const texts = { [`日本/${'語'.repeat(40)}`]: 'long', 'ο???': 'slash', plain: 'plain' };
    const root = tree(texts);
    const links = tree({ '’a': 'shared' });
    fs.linkSync(path.join(links, '’a'), path.join(links, '’b'));
    const xar = (folder) => run('bsdtar', ['--format', 'xar', '-cf', '-', '-C', folder, '.']).bytes;
    expect((await survey(xar(root))).texts).toMatchObject(texts);
    const { entries } = await survey(xar(links), { types: ['hardlink'] });
    expect(entries.flatMap(({ info }) => [info.name, info.linkTarget]).sort()).toEqual(['’a', '’b']);
  });
});

test.each([
  [String.raw`\\?\C:\etc\passwd : C:\etc\passwd`, '/etc/passwd'],
  [String.raw`\\?\C:\a : b : C:\a : b`, '/a : b'],
  ['\\\\?\\C:\\ : C:\\', '/'],
  [String.raw`Junction: \\?\D:\Users : `, '/Users'],
  [String.raw`\\?\UNC\host\share : \\host\share`, '//?/UNC/host/share'],
  ['WSL: /bin/sh', '/bin/sh'],
  [String.raw`..\a : b`, '../a : b'],
])("a wim's link that 7-Zip shows as %s leads to %s", (Link, linkTarget) => {
  const header = {};
  DIALECTS.wim.mender([], [])(header, { Link });
  expect(header).toMatchObject({ type: 'symlink', linkTarget });
});
