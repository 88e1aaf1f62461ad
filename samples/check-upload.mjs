// Takes archives by POST or PUT, and answers 422 to one that is damaged or expands to too much.
// Usage: node samples/check-upload.mjs [PORT]    Then: curl --data-binary @upload.tgz http://127.0.0.1:PORT/
import http from 'node:http';
import { finished } from 'node:stream';
import { ArchiveError, TarWalker } from 'tarwalker';

const MiB = 1024 * 1024;

const walker = new TarWalker({
  recurse: true,
  // What could not be checked is refused too.
  strict: true,
  // A zip is copied before it is read, so `spoolBytes` caps that upload itself.
  limits: { totalBytes: 100 * MiB, entryBytes: 20 * MiB, entries: 10_000, spoolBytes: 100 * MiB },
  // Reading a file is what verifies and counts it.
  fileHandler: (file) => file.resume(),
});

const server = http.createServer(async (request, response) => {
  const answer = (status, body) => {
    const text = JSON.stringify(body);
    response
      .writeHead(status, { 'content-type': 'application/json', 'content-length': Buffer.byteLength(text) })
      .write(text);
    // The end may close the connection, and some clients read nothing until they have sent all.
    finished(request, () => response.end());
  };
  try {
    // However the walk ends, the request is not destroyed, and the rest of it is discarded.
    const { archives, handled } = await walker.handlePath(request, { name: 'upload' });
    if (archives > 0) answer(200, { files: handled });
    else answer(422, { code: 'NOT_AN_ARCHIVE' });
  } catch (error) {
    if (error instanceof ArchiveError) return answer(422, { code: error.code, message: error.message });
    console.error(error);
    answer(500, {});
  }
});
server.listen(Number(process.argv[2] ?? 0), '127.0.0.1', () =>
  console.log(`http://127.0.0.1:${server.address().port}/`),
);
