// Counts the files in each archive of a directory tree, without reading them. It can be interrupted, and carries on.
// Usage: node samples/inventory.mjs DIRECTORY [PROGRESS-FILE]
import fs from 'node:fs';
import { printable, TarDirWalker } from 'tarwalker';

const [directory, progressFile] = process.argv.slice(2);

class Inventory extends TarDirWalker {
  files = 0;
  bytes = 0;

  directoryMatcher(path) {
    return !path.endsWith('/.git');
  }

  onArchive(start, { info }) {
    if (start) this.files = this.bytes = 0;
    else console.log(`${printable(info.name)}: ${this.files} files, ${this.bytes} bytes`);
  }

  fileHandler(file, filepath, archname, info) {
    this.files++;
    this.bytes += info.size ?? 0;
  }

  onFileDone(path) {
    if (progressFile) fs.writeFileSync(progressFile, path);
  }

  onError(error) {
    console.error(error.message);
    process.exitCode = 2;
  }
}

const startAfter = progressFile && fs.existsSync(progressFile) ? fs.readFileSync(progressFile, 'utf8') : undefined;
await new Inventory({ startAfter }).handlePath(directory);
if (progressFile) fs.rmSync(progressFile, { force: true });
