// Lists the SHA-256 of every file at any depth of a tree, on all cores, in a JSON line for each file on disk.
// Run again, after an interruption or a week, it reads only what is new, has changed or could not be read.
// Usage: node samples/hash-inventory.mjs DIRECTORY INVENTORY.jsonl
import fs from 'node:fs';
import { TarDirWalker } from 'tarwalker';

const [directory, inventory] = process.argv.slice(2);
const asLine = (row) => `${JSON.stringify(row)}\n`;

// An interruption may have cut the last line short.
const saved = fs.readFileSync(inventory, { flag: 'a+' });
fs.truncateSync(inventory, saved.lastIndexOf('\n') + 1);
const savedRows = saved
  .toString()
  .split('\n')
  .slice(0, -1)
  .map((line) => JSON.parse(line));
const earlier = new Map(savedRows.map((row) => [row.path, row]));
const rows = new Map();
const files = [];

const { handled } = await new TarDirWalker({
  handlerModule: new URL('./hash-file.mjs', import.meta.url),
  recurse: true,
  diskFileMatcher(path, { size, mtime }) {
    const row = earlier.get(path);
    const isKnown = row?.size === size && row.mtime === mtime && row.problems === 0;
    rows.set(path, isKnown ? row : { path, size, mtime });
    return !isKnown;
  },
  onResult: (sha256, info) => files.push({ path: info.path.slice(1), sha256 }),
  onFileDone(path, { errors, warnings }) {
    const row = Object.assign(rows.get(path), { problems: errors + warnings, files: files.splice(0) });
    fs.appendFileSync(inventory, asLine(row));
  },
  onError(error) {
    console.error(error.message);
    process.exitCode = 2;
  },
}).handlePath(directory);

// This drops the rows of files that have changed or are gone.
fs.writeFileSync(`${inventory}.new`, [...rows.values()].map(asLine).join(''));
fs.renameSync(`${inventory}.new`, inventory);
console.log(`${rows.size} files on disk, ${handled} files hashed`);
