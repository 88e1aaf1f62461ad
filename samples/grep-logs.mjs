// Prints each log line that holds a text, from every level of the given archives.
// Usage: node samples/grep-logs.mjs TEXT ARCHIVE...
import { printable, TarWalker } from 'tarwalker';

const [text, ...archives] = process.argv.slice(2);

const walker = new TarWalker({
  nameMatcher: /\.(txt|log(\.\d+)?)$/,
  recurse: true,
  async fileHandler(file, filepath, archname, info) {
    for await (const match of file.grep(text))
      console.log(printable(`${info.path.join(':')}:${match.line}:${match.text}`));
  },
  onError(error) {
    console.error(error.message);
    process.exitCode = 2;
  },
});

for (const archive of archives) await walker.handlePath(archive);
