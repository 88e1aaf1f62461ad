// Copies the files that hold a text, from every level of a bundle, into one small archive.
// Usage: node samples/repack.mjs TEXT ARCHIVE OUTPUT
import { createArchive, walk } from 'tarwalker';

const [text, input, output] = process.argv.slice(2);
const writer = await createArchive(output);
try {
  for await (const { file, filepath, info } of walk(input, { recurse: true })) {
    const data = await file.buffer();
    if (data.includes(text)) await writer.addData([...info.path.slice(1, -1), filepath].join('/'), data, info);
  }
  await writer.close();
} finally {
  await writer.abort();
}
