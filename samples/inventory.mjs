// Counts the files in each archive of a directory tree, without reading them.
// Usage: node samples/inventory.mjs DIRECTORY
import { printable, TarDirWalker } from 'tarwalker';

const archives = new Map();

const walker = new TarDirWalker({
  directoryMatcher: (path) => !path.endsWith('/.git'),
  fileHandler(file, filepath, archname, info) {
    if (archname === null) return;
    const { files, bytes } = archives.get(archname) ?? { files: 0, bytes: 0 };
    archives.set(archname, { files: files + 1, bytes: bytes + (info.size ?? 0) });
  },
  onError(error) {
    console.error(error.message);
    process.exitCode = 2;
  },
});

await walker.handlePath(process.argv[2]);
for (const [name, { files, bytes }] of archives) console.log(`${printable(name)}: ${files} files, ${bytes} bytes`);
