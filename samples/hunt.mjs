// Finds a jar by its name, and any file by its SHA-256, at any depth. HASH-LIST may be what `sha256sum` prints.
// Usage: node samples/hunt.mjs DIRECTORY log4j-core [HASH-LIST]
import fs from 'node:fs';
import { basename } from 'node:path';
import { printable, TarDirWalker } from 'tarwalker';

const [directory, jar, hashList] = process.argv.slice(2);
const hashes = new Set(
  hashList &&
    fs
      .readFileSync(hashList, 'utf8')
      .toLowerCase()
      .match(/\b[\da-f]{64}\b/g),
);
if (hashList && hashes.size === 0) throw new Error(`${hashList} has no SHA-256 in it, as UTF-8 text`);

await new TarDirWalker({
  recurse: true,
  // A jar is a zip, so `recurse` alone would enter it, and give only its members.
  offerArchives: true,
  async fileHandler(file, filepath, archname, info) {
    const report = (what) => console.log(printable(`${what} ${info.path.join(':')}`));
    if (basename(filepath).startsWith(jar) && filepath.endsWith('.jar')) report('jar');
    // This hash is of the decompressed bytes, where the audit's and sha256sum's are of the stored ones.
    // They differ for a file such as x.tar.gz. With `decompress: false`, it is of the stored bytes too.
    if (hashes.size > 0 && hashes.has(await file.hash('sha256'))) report('hash');
  },
  onError(error) {
    console.error(error.message);
    process.exitCode = 2;
  },
}).handlePath(directory);
