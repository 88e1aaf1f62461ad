// Shows how a tarball nests, by the `recurse` hook, with a digest of each file and a flag on risky modes.
// Usage: node samples/audit-nested.mjs ARCHIVE
import { printable, TarWalker } from 'tarwalker';

let depth = 0;
const show = (text) => console.log('  '.repeat(depth) + printable(text));

const walker = new TarWalker({
  decompress: false,
  recurse(start, tarname, archive, info) {
    if (start) show(`${tarname} (${info.size} bytes)`);
    depth += start ? 1 : -1;
  },
  async fileHandler(file, filepath, archname, { mode }) {
    const flags = (mode & 0o6000 ? ' SETUID' : '') + (mode & 0o002 ? ' WORLD-WRITABLE' : '');
    show(`${(await file.hash('sha256')).slice(0, 12)} ${filepath}${flags}`);
  },
});

const { handled, archives } = await walker.handlePath(process.argv[2]);
console.log(`${handled} files in ${archives} archives`);
