// Unpacks just the logs of a nested bundle, decompressed.
// Usage: node samples/extract-logs.mjs ARCHIVE DIRECTORY
import { extract, printable } from 'tarwalker';

const [input, destination] = process.argv.slice(2);
await extract(input, destination, {
  nameMatcher: /\.log(\.\d+)?$/,
  recurse: true,
  decompress: true,
  onExtract: (path) => console.log(printable(path)),
});
