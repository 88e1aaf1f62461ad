// Small servers on the loopback, which a spec can make misbehave.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import { CLI } from './programs';

const servers = [];
afterAll(() => servers.forEach((server) => server.close().closeAllConnections()));

/** `requests` holds each one's method, URL, client port and headers. `closed` resolves when no response is under way. */
export async function serve(handle) {
  const requests = [];
  const endings = [];
  const server = http.createServer((request, response) => {
    requests.push({ method: request.method, url: request.url, port: request.socket.remotePort, ...request.headers });
    endings.push(once(response, 'close'));
    handle(request, response, requests.length);
  });
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  return { origin, requests, url: (path) => new URL(path, origin), closed: () => Promise.all(endings) };
}

const tags = new WeakMap();
function tagOf(bytes) {
  if (!tags.has(bytes)) tags.set(bytes, `"${createHash('md5').update(bytes).digest('hex')}"`);
  return tags.get(bytes);
}

/** What a sound server answers to a GET. */
export function answerFor({ headers }, bytes) {
  const etag = tagOf(bytes);
  if ((headers['if-match'] ?? etag) !== etag) return { status: 412, headers: {}, body: Buffer.of() };
  const range = /^bytes=(\d+)-(\d*)$/.exec(headers.range);
  if (!range) return { status: 200, headers: { etag, 'content-length': bytes.length }, body: bytes };
  const start = Number(range[1]);
  const body = bytes.subarray(start, Number(range[2] || bytes.length) + 1);
  if (body.length === 0) return { status: 416, headers: { 'content-range': `bytes */${bytes.length}` }, body };
  const part = `bytes ${start}-${start + body.length - 1}/${bytes.length}`;
  return { status: 206, headers: { etag, 'content-length': body.length, 'content-range': part }, body };
}

/** A header that is `undefined` is left out. After `dropsAt` or `stallsAt` bytes, no more come. */
export function send(response, { status, headers = {}, body = '', dropsAt = Infinity, stallsAt = Infinity }) {
  response.writeHead(status, Object.fromEntries(Object.entries(headers).filter(([, value]) => value !== undefined)));
  if (dropsAt < body.length) response.write(body.subarray(0, dropsAt), () => response.socket?.end());
  else if (stallsAt < body.length) response.write(body.subarray(0, stallsAt));
  else response.end(body);
}

/** Serves files by their paths. `change` gets each answer, and gives fields to replace. */
export function serveFiles(files, change: (...args) => object = () => ({})) {
  return serve((request, response, count) => {
    const bytes = files[decodeURIComponent(request.url.replace(/\?.*/, '').slice(1))];
    const answer = bytes ? answerFor(request, bytes) : { status: 404, headers: {} };
    const changes: { headers? } = change(answer, count, request) ?? {};
    send(response, { ...answer, ...changes, headers: { ...answer.headers, ...changes.headers } });
  });
}

/** The bytes that the requests asked for, which is no less than was sent. */
export function bytesAskedIn(requests) {
  return requests.reduce((sum, { range }) => sum + 1 + range.match(/\d+/g).reduce((start, last) => last - start), 0);
}

export const s3Error = (status, code) => ({
  status,
  headers: { 'content-length': undefined, 'content-range': undefined },
  body: `<Error><Code>${code}</Code><Message>Refused.</Message><AWSAccessKeyId>dummy-key</AWSAccessKeyId></Error>`,
});

function listingOf(objects, query, pageSize) {
  const prefix = query.get('prefix') ?? '';
  const encoded = (key) => encodeURIComponent(key).replaceAll('%20', '+').replaceAll('%2F', '/');
  const items = Object.keys(objects)
    .filter((key) => key.startsWith(prefix))
    .sort()
    .map((key) => {
      const end = key.indexOf('/', prefix.length) + 1;
      if (end > 0) return `<CommonPrefixes><Prefix>${encoded(key.slice(0, end))}</Prefix></CommonPrefixes>`;
      const facts = `<Size>${objects[key].length}</Size><LastModified>2026-03-01T00:00:00Z</LastModified>`;
      return `<Contents><Key>${encoded(key)}</Key>${facts}</Contents>`;
    });
  const all = [...new Set(items)];
  const start = Number(query.get('continuation-token'));
  const end = start + Math.min(pageSize, Number(query.get('max-keys') ?? pageSize));
  const next = end < all.length ? `<NextContinuationToken>${end}</NextContinuationToken>` : '';
  const state = `<EncodingType>url</EncodingType><IsTruncated>${end < all.length}</IsTruncated>${next}`;
  return `<ListBucketResult>${state}${all.slice(start, end).join('')}</ListBucketResult>`;
}

/** The bucket `bucket`, which may hold keys that no disk could. */
export function serveBucket(given, { pageSize = 1000, change = (() => ({})) as (...args) => object } = {}) {
  const objects = Object.fromEntries(Object.entries(given).map(([key, data]) => [key, Buffer.from(data)]));
  return serve((request, response, count) => {
    const [, bucket, path, query] = /^\/([^/?]*)\/?([^?]*)(.*)/.exec(request.url);
    const key = decodeURIComponent(path);
    let answer;
    if (bucket !== 'bucket') answer = s3Error(404, 'NoSuchBucket');
    else if (key === '') answer = { status: 200, body: listingOf(objects, new URLSearchParams(query), pageSize) };
    else answer = key in objects ? answerFor(request, objects[key]) : s3Error(404, 'NoSuchKey');
    const changes: { headers? } = change(answer, { key, count, method: request.method, objects }) ?? {};
    send(response, { ...answer, ...changes, headers: { ...answer.headers, ...changes.headers } });
  });
}

/** Runs a program while this process goes on serving. */
export function runBeside(program, args, { env = {}, input = '', ...options } = {}) {
  return new Promise<{ status; stdout: string; stderr: string }>((resolve) => {
    const all = { ...options, maxBuffer: 2 ** 28, env: { ...process.env, TZ: 'UTC', ...env } };
    const child = execFile(program, args, all, (_, stdout, stderr) =>
      resolve({ status: child.exitCode, stdout, stderr }),
    );
    child.stdin.on('error', () => undefined).end(input);
  });
}

export const command = (args, options?) => runBeside(process.execPath, [CLI, ...args], options);

/** The client's waits of these lengths take a moment, and are noted, until the mocks are restored. */
export function hurry(isHurried: (ms: number) => boolean) {
  const waits = [];
  const real = globalThis.setTimeout;
  jest.spyOn(globalThis, 'setTimeout').mockImplementation((call, ms, ...rest) => {
    if (!isHurried(ms)) return real(call, ms, ...rest);
    waits.push(ms);
    return real(call, ms >= 20_000 ? 300 : 1, ...rest);
  });
  return waits;
}
