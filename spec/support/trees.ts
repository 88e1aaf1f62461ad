import fs from 'node:fs';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { noise, tree } from './walking';

/** Every entry below `root`, with what extraction should keep. Paths are latin1, which holds any bytes. */
export function snapshot(
  root,
  describe = (stats) => [stats.mode.toString(8), Math.floor(stats.mtimeMs / 1000), stats.nlink],
) {
  const entries = {};
  const visit = (name) => {
    const full = Buffer.from(path.join(root, name), 'latin1');
    const stats = fs.lstatSync(full);
    const content = stats.isFile()
      ? `${stats.size} ${crc32(Buffer.concat([fs.readFileSync(full), Buffer.of(0)]))}`
      : stats.isSymbolicLink() && fs.readlinkSync(full, 'latin1');
    if (name !== '') entries[name] = [content, ...describe(stats)];
    if (stats.isDirectory()) for (const child of fs.readdirSync(full, 'latin1')) visit(path.join(name, child));
  };
  visit('');
  return entries;
}

export const namesIn = (root) => Object.keys(snapshot(root)).sort();

/** A tree with the things that archivers get wrong. */
export function awkwardTree() {
  const long = `${'directory/'.repeat(15)}${'n'.repeat(120)}`;
  const root = tree({
    'bin/tool': '#!/bin/sh\n',
    big: noise(2_500_000),
    empty: '',
    'é 日本/a\\x2db': 'x',
    [long]: 'long',
  });
  const at = (name) => path.join(root, name);
  fs.mkdirSync(at('hollow'), 0o750);
  fs.chmodSync(at('bin/tool'), 0o755);
  fs.chmodSync(at('empty'), 0o400);
  fs.linkSync(at('bin/tool'), at('twin'));
  fs.symlinkSync('../é 日本', at('bin/up'));
  fs.symlinkSync(long, at('far'));
  for (const [index, name] of namesIn(root).entries())
    fs.lutimesSync(Buffer.from(at(name), 'latin1'), 0, 1_600_000_000 + 2 * index);
  return root;
}
