// Describes an archive, and prints the last line of one member, through any links.
// Usage: node samples/look-up.mjs ARCHIVE NAME
import { openArchive, printable } from 'tarwalker';

const [input, name] = process.argv.slice(2);
const archive = await openArchive(input);
try {
  const { format, compression } = archive.info;
  console.log(`${format} (${compression.join(', ') || 'plain'}), ${(await archive.entries()).length} entries`);
  const lines = (await archive.read(name)).toString().trimEnd().split('\n');
  console.log(printable(lines.at(-1)));
} finally {
  await archive.close();
}
