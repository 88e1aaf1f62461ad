import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { gzipSync } from 'node:zlib';
import { audit, diff, extract, grep, identify, openArchive, openCompressed, STOP, TarWalker, walk } from '../../lib';
import { zipOf } from '../support/containers';
import { ociFiles } from '../support/images';
import { bulk, logsOf, storedZipOf } from '../support/remote-samples';
import { answerFor, hurry, send, serve, serveFiles } from '../support/servers';
import { hardLink, member, tarOf, tarOfBlocks } from '../support/tars';
import { namesIn } from '../support/trees';
import { collect, read, survey, tree } from '../support/walking';

const BIG = bulk(700_000);
const OTHER = Buffer.from(BIG).reverse();
const TGZ = gzipSync(tarOf({ 'a.log': 'one hit\n', 'b.log': 'two\n' }));
const ZIP = zipOf([
  { name: 'dir/a.log', data: 'one hit\n' },
  { name: 'in.tgz', data: TGZ },
]);
const isPause = (ms) => [250, 500, 1000].includes(ms);
const whole = (bytes) => answerFor({ headers: {} }, bytes);
const ignoringRange = (bytes) => ({
  ...whole(bytes),
  headers: { ...whole(bytes).headers, 'content-range': undefined },
});

afterEach(() => jest.restoreAllMocks());

/** Walks BIG, from a server whose answers `change` may alter. */
async function fetchBig(change, options = {}) {
  const server = await serveFiles({ big: BIG }, change);
  const result = await survey(server.url('big'), options);
  return { ...result, server, data: result.entries[0]?.data, reasons: result.errors.map(({ reason }) => reason) };
}

describe('a URL', () => {
  test('is named without its secrets, and has its size and time', async () => {
    const date = { 'last-modified': 'Sun, 01 Mar 2026 00:00:00 GMT' };
    const { origin, requests } = await serveFiles({ 'my a.log.gz': gzipSync('text') }, () => ({ headers: date }));
    const { entries } = await survey(
      new URL(`${origin.replace('//', '//me:p%40%C3%A4@')}/my%20a%2Elog%2egz?sig=1#top`),
    );
    expect(entries).toMatchObject([
      { filepath: `${origin}/my%20a.log`, data: Buffer.from('text'), info: { size: 24, mtime: 1772323200 } },
    ]);
    const authorization = `Basic ${Buffer.from('me:p@ä').toString('base64')}`;
    expect(requests).toMatchObject([{ method: 'GET', url: '/my%20a%2Elog%2egz?sig=1', authorization }]);
  });

  test('as a string is a path', async () => {
    const { origin, requests } = await serveFiles({ 'a.tgz': TGZ });
    expect(await read([`${origin}/a.tgz`, { path: [`${origin}/a.tgz`, 'a.log'] }])).toEqual([
      'NOT_FOUND ',
      'NOT_FOUND ',
    ]);
    expect(requests).toEqual([]);
  });

  test('may head a location, and those in one file share a request', async () => {
    const { url, requests } = await serveFiles({ 'a.zip': ZIP });
    const places = [['in.tgz', 'b.log'], ['dir/a.log'], ['none']].map((names) => ({ path: [url('a.zip'), ...names] }));
    expect(await read(places)).toEqual(['dir/a.log=one hit\n', 'in.tgz:b.log=two\n', 'NOT_FOUND none']);
    expect(requests).toHaveLength(1);
  });

  test('is another input with another query', async () => {
    const { url } = await serve((request, response) => send(response, answerFor(request, tarOf({ a: request.url }))));
    const [one, two] = [url('x.tar?v=1'), url('x.tar?v=2')];
    expect(await read([{ path: [one, 'a'] }, { path: [two, 'a'] }])).toEqual(['a=/x.tar?v=1', 'a=/x.tar?v=2']);
    expect(await collect(diff(one, two))).toMatchObject([{ path: ['a'], change: 'changed' }]);
  });

  test('is read by every tool, through the option fetch', async () => {
    const image = tarOf(ociFiles([tarOf({ 'etc/key': 'k' })]));
    const { url, origin, requests } = await serveFiles({ 'a.zip': ZIP, 'a.tgz': TGZ, 'image.tar': image });
    const options = { fetch: (href, init) => fetch(href, { ...init, headers: { ...init.headers, token: 't' } }) };
    expect((await collect(grep('hit', url('a.tgz'), options)))[0].path).toEqual([`${origin}/a.tgz`, 'a.log']);
    expect(await collect(audit(url('a.zip'), options))).toHaveLength(5);
    expect(await collect(diff(url('a.tgz'), TGZ, options))).toEqual([]);
    expect(await identify(url('a.tgz'), options)).toEqual({ format: 'tar', compression: ['gzip'] });
    expect(Buffer.concat(await collect(openCompressed(url('a.zip'), options)))).toEqual(ZIP);
    const archive = await openArchive(url('a.zip'), options);
    expect(String(await archive.read('dir/a.log'))).toBe('one hit\n');
    await archive.close();
    const out = tree();
    await extract(url('a.tgz'), out, options);
    expect(namesIn(out)).toEqual(['a.log', 'b.log']);
    expect(await read(url('image.tar'), { ...options, image: true, nameMatcher: 'key' })).toEqual(['etc/key=k']);
    expect(requests.filter(({ token }) => token !== 't')).toEqual([]);
  });

  test('is read again for a link, with or without ranges', async () => {
    const tar = tarOfBlocks(member('first', 'data'), hardLink('second', 'first'));
    for (const change of [undefined, () => ignoringRange(tar)]) {
      const { url } = await serveFiles({ 'a.tar': tar }, change);
      expect(await read({ path: [url('a.tar'), 'second'] })).toEqual(['second=data']);
    }
  });

  test('gives its size to onProgress at no cost', async () => {
    const calls = [];
    const { server } = await fetchBig(undefined, { onProgress: (progress) => calls.push(progress) });
    expect(calls.at(-1)).toMatchObject({ bytesRead: BIG.length, totalBytes: BIG.length });
    expect(server.requests).toHaveLength(3);
  });

  test('serves many readers of one archive at once', async () => {
    const files = logsOf(40, 2e7);
    const archive = await openArchive((await serveFiles({ 'a.zip': storedZipOf(files) })).url('a.zip'));
    expect(
      await Promise.all(
        Object.keys(files)
          .reverse()
          .map((name) => archive.read(name)),
      ),
    ).toEqual(Object.values(files).reverse());
    await archive.close();
  });

  test('that is refused does not hold its response until the walk ends', async () => {
    const server = await serveFiles({ big: BIG }, (_, count) => count < 3 && { stallsAt: 10 });
    const inputs = Array.from({ length: 40 }, () => server.url('big'));
    let count = 0;
    const nameMatcher = async () => void (++count === inputs.length && (await server.closed()));
    expect(await read(inputs, { detect: 'name', nameMatcher })).toEqual([]);
    expect(count).toBe(inputs.length);
  });

  test('may be empty', async () => {
    const { entries, codes } = await survey((await serveFiles({ empty: Buffer.of() })).url('empty'));
    expect({ entries, codes }).toMatchObject({ entries: [{ info: { size: 0 }, data: Buffer.of() }], codes: [] });
  });
});

describe('a server that', () => {
  const partOf = (start, end, size: unknown = BIG.length) => ({
    body: BIG.subarray(start, end),
    headers: { 'content-range': `bytes ${start}-${end - 1}/${size}`, 'content-length': end - start },
  });
  const extentIn = ({ headers }) => headers['content-range'].match(/\d+/g).map(Number);

  test.each([
    ['ignores Range', () => ignoringRange(BIG)],
    [
      'ignores Range and gives no length',
      () => ({ ...whole(BIG), headers: { 'content-range': undefined, 'content-length': undefined } }),
    ],
    ['ignores Range after the first request', (_, count) => count > 1 && ignoringRange(BIG)],
    ['ignores Range and drops the line', (_, count) => ({ ...ignoringRange(BIG), dropsAt: count * 300_000 })],
    [
      'sends less than was asked',
      (answer) => partOf(extentIn(answer)[0], Math.min(extentIn(answer)[0] + 50_000, BIG.length)),
    ],
    ['starts before the range', (answer) => partOf(Math.max(0, extentIn(answer)[0] - 99), extentIn(answer)[1] + 1)],
    ['sends more than was asked', (answer) => partOf(extentIn(answer)[0], BIG.length)],
    [
      'does not know the length',
      (answer) => answer.status === 206 && partOf(extentIn(answer)[0], extentIn(answer)[1] + 1, '*'),
    ],
    ['drops every response', () => ({ dropsAt: 40_000 })],
    ['drops a response before its first byte', (_, count) => count === 1 && { dropsAt: 0 }],
    ['has weak tags', () => ({ headers: { etag: 'W/"1"' } })],
    ['has no tags', () => ({ headers: { etag: undefined }, dropsAt: 200_000 })],
    ['fails twice', (_, count) => count > 1 && count < 4 && { status: 502 }],
  ])('%s gives every byte', async (_, change) => {
    const { data, codes } = await fetchBig(change);
    expect(codes).toEqual([]);
    expect(data).toEqual(BIG);
  });

  test('ignores Range gives a zip in one request', async () => {
    const { url, requests } = await serveFiles({ 'a.zip': ZIP }, () => ignoringRange(ZIP));
    expect(await read(url('a.zip'), { nameMatcher: '*.log' })).toEqual(['dir/a.log=one hit\n']);
    expect(requests).toHaveLength(1);
  });

  test('stalls is asked again from that byte', async () => {
    hurry((ms) => ms === 20_000);
    const { data, server } = await fetchBig((_, count) => count === 1 && { stallsAt: 1000 });
    expect(data).toEqual(BIG);
    expect(server.requests[1].range).toBe('bytes=1000-131071');
  });

  test.each(['close', 'keep-alive'])(
    'ends a response that a slow handler left idle is asked again (%s)',
    async (connection) => {
      const change = (_, count) => ({ headers: { connection }, dropsAt: count === 2 ? 400_000 : Infinity });
      const chunks = [];
      async function fileHandler(file) {
        for await (const chunk of file) await sleep(10, chunks.push(chunk));
      }
      expect((await fetchBig(change, { fileHandler })).codes).toEqual([]);
      expect(Buffer.concat(chunks)).toEqual(BIG);
    },
  );

  test('never answers is given up', async () => {
    hurry((ms) => ms === 20_000 || isPause(ms));
    const server = await serve(() => undefined);
    const { errors } = await survey(server.url('a'));
    expect(errors).toMatchObject([{ code: 'IO', reason: 'the server sent nothing for 20 s, on the last of 5 tries' }]);
    await server.closed();
  });

  test('is kept waiting by a handler is not taken to stall', async () => {
    hurry((ms) => ms === 20_000);
    const { url, requests } = await serveFiles({ 'a.tar': tarOf({ a: 'a', b: BIG.subarray(0, 100_000) }) });
    const fileHandler = () => new Promise((resolve) => setTimeout(resolve, 400));
    expect(await new TarWalker({ fileHandler }).handlePath(url('a.tar'))).toMatchObject({ handled: 2 });
    expect(requests).toHaveLength(1);
  });

  test.each([
    ['ETag', (_, count, request) => count > 1 && answerFor(request, OTHER)],
    ['ETag', (_, count) => ({ headers: { etag: `W/"${count}"` } })],
    ['time', (_, count) => ({ headers: { etag: undefined, 'last-modified': new Date(count * 1e6).toUTCString() } })],
    ['length', (answer, count) => count > 1 && partOf(extentIn(answer)[0], extentIn(answer)[1] + 1, 1e6)],
    ['length', (_, count) => count > 1 && { status: 416 }],
    ['ETag', (_, count) => ({ ...ignoringRange(count > 1 ? OTHER : BIG), dropsAt: count * 400_000 })],
  ])('changes the file is found out by its %s', async (what, change) => {
    const { reasons, codes, data } = await fetchBig(change);
    expect({ codes, reasons }).toEqual({
      codes: ['IO'],
      reasons: [`it changed while it was read: its ${what} is another`],
    });
    expect(data).toEqual(BIG.subarray(0, data.length));
  });

  test.each([
    ['starts after the range', () => partOf(5, 100), 'the server sent byte 5 when asked for byte 0'],
    ['names no range', () => ({ headers: { 'content-range': undefined } }), 'no valid Content-Range'],
    ['names another length', () => ({ headers: { 'content-range': 'bytes 0-9/700000' } }), 'no valid Content-Range'],
    ['always sends the start', () => partOf(0, 100), 'the response ended before byte 100'],
    ['always drops at one byte', () => ({ ...ignoringRange(BIG), dropsAt: 9000 }), 'broke off at byte 9000'],
    ['has no content', () => ({ status: 204 }), 'HTTP 204 No Content'],
  ])('%s is an error', async (_, change, reason) => {
    hurry(isPause);
    const { errors } = await fetchBig(change);
    expect(errors).toMatchObject([{ code: 'IO', reason: expect.stringContaining(reason) }]);
  });

  test('drops a response that nothing identifies is not asked again', async () => {
    const headers = { etag: undefined, 'content-range': undefined, 'content-length': undefined };
    const { codes, server } = await fetchBig(() => ({ ...whole(BIG), headers, dropsAt: 300_000 }));
    expect({ codes, requests: server.requests.length }).toEqual({ codes: ['IO'], requests: 1 });
  });

  test.each([
    [401, 'IO', 'Unauthorized'],
    [403, 'IO', 'Forbidden'],
    [404, 'NOT_FOUND', 'Not Found'],
  ])('answers %d is asked once', async (status, code, words) => {
    const { errors, server } = await fetchBig(() => ({ status }));
    const message = `${server.origin}/big: the server answered HTTP ${status} ${words}`;
    expect(errors).toMatchObject([{ code, message, cause: { status } }]);
    expect(server.requests).toHaveLength(1);
  });

  test('throttles is left alone for as long as it asks, within bounds', async () => {
    const waits = hurry((ms) => ms === 7000);
    const throttling = (seconds) => (_, count) => count === 1 && { status: 429, headers: { 'retry-after': seconds } };
    expect((await fetchBig(throttling(7))).data).toEqual(BIG);
    expect(waits).toEqual([7000]);
    expect((await fetchBig(throttling(3600))).reasons).toEqual([
      'the server answered HTTP 429 Too Many Requests, and asks for a wait of 3600 s',
    ]);
  });

  test.each([
    ['tar', tarOf],
    ['zip', storedZipOf],
  ])('goes down in a %s costs one error, and nothing that came before', async (suffix, pack) => {
    hurry(isPause);
    const bytes = pack(logsOf(200, 1e6));
    const isInTheMiddle = ({ headers }) => extentIn({ headers })[0] > 0 && extentIn({ headers })[0] < 900_000;
    const { url, requests } = await serveFiles(
      { [`a.${suffix}`]: bytes },
      (answer) => isInTheMiddle(answer) && { status: 503 },
    );
    const { errors, entries } = await survey(url(`a.${suffix}`));
    expect(errors).toMatchObject([
      { code: 'IO', reason: expect.stringContaining('503 Service Unavailable, on the last of 5') },
    ]);
    expect(entries.filter(({ data }) => data.length === 5000).length).toBeGreaterThan(20);
    expect(requests.length).toBeLessThan(9);
  });
});

describe('a Content-Encoding that was not asked for', () => {
  const ENCODED = gzipSync(BIG);
  const encoded = (request, more = {}, headers = {}) => {
    const answer = answerFor(request, ENCODED);
    return {
      ...answer,
      ...more,
      headers: { 'content-range': undefined, ...answer.headers, 'content-encoding': 'gzip', ...headers },
    };
  };

  test('is read whole, and resumed', async () => {
    const { data, codes, server } = await fetchBig((_, count, request) =>
      encoded(request, count === 2 && { dropsAt: 300_000 }),
    );
    expect(codes).toEqual([]);
    expect(data).toEqual(BIG);
    expect(server.requests.map(({ range }) => Boolean(range))).toEqual([true, false, false]);
    expect(server.requests[1]['accept-encoding']).toBe('identity');
  });

  test.each([
    ['with a length', {}],
    ['in chunks', { 'content-length': undefined }],
  ])('is an error if it is cut %s', async (_, headers) => {
    hurry(isPause);
    const { codes } = await fetchBig((_, __, request) => encoded(request, { dropsAt: 300_000 }, headers));
    expect(codes).toEqual(['IO']);
  });

  test('is refused if only the end of the connection would end it', async () => {
    const { url } = await serve(({ socket }) =>
      socket.end(
        Buffer.concat([Buffer.from('HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\n\r\n'), ENCODED.subarray(0, 9000)]),
      ),
    );
    expect((await survey(url('big'))).errors).toMatchObject([
      { reason: expect.stringContaining('a cut would not show') },
    ]);
  });
});

describe('secrets', () => {
  const secretly = (origin, path) => new URL(`${origin.replace('//', '//me:SECRET@')}/${path}?sig=SECRET`);

  test('go to no other origin', async () => {
    const other = await serveFiles({ big: BIG });
    const { origin } = await serve((_, response) =>
      send(response, { status: 302, headers: { location: `${other.origin}/big` } }),
    );
    const withCookie = (href, init) => fetch(href, { ...init, headers: { ...init.headers, cookie: 'SECRET' } });
    const { entries } = await survey(secretly(origin, 'big'), { fetch: withCookie });
    expect(entries).toMatchObject([{ filepath: `${origin}/big`, data: BIG }]);
    expect(other.requests[0]).toMatchObject({ url: '/big', range: 'bytes=0-131071' });
    expect(other.requests.flatMap(Object.keys)).not.toContain('authorization');
    expect(inspect(other.requests)).not.toContain('SECRET');
  });

  test('are in no error', async () => {
    hurry(isPause);
    const { origin } = await serve(({ url, socket }, response) => {
      if (url.startsWith('/drop')) socket.destroy();
      else if (url.startsWith('/refuse')) response.writeHead(403, url).end(url);
      else send(response, { status: 302, headers: { location: url.startsWith('/loop') ? url : `http://[${url}` } });
    });
    const fetch = (href) => Promise.reject(Object.assign(new Error(`request to ${href} failed`), { href }));
    const walks = ['drop', 'refuse', 'loop', 'nowhere'].map((path) => survey(secretly(origin, path)));
    for (const { errors } of await Promise.all([...walks, survey(secretly(origin, 'own'), { fetch })])) {
      expect(errors).toMatchObject([{ code: 'IO', cause: expect.anything() }]);
      expect(inspect(errors, { depth: 9, showHidden: true })).not.toContain('SECRET');
    }
  });
});

describe('requests are cancelled', () => {
  const TAR = tarOf({ a: 'a', b: BIG });
  const stalling = () => serveFiles({ 'a.tar': TAR }, () => ({ stallsAt: 50_000 }));

  test('by STOP', async () => {
    const server = await stalling();
    expect(await new TarWalker({ fileHandler: () => STOP }).handlePath(server.url('a.tar'))).toMatchObject({
      stopped: true,
    });
    await server.closed();
  });

  test('by break', async () => {
    const server = await stalling();
    for await (const { filepath } of walk(server.url('a.tar'))) if (filepath === 'a') break;
    expect(await server.closed()).toHaveLength(1);
  });

  test.each([
    ['the first answer', 1, () => undefined],
    ['a pause', 1, (response) => send(response, { status: 503, headers: { 'retry-after': 50 } })],
    ["a zip's directory", 2, () => undefined],
  ])('by an abort during %s', async (_, lastCount, answer) => {
    const controller = new AbortController();
    const zip = storedZipOf({ a: BIG });
    const server = await serve((request, response, count) => {
      if (count < lastCount) return send(response, answerFor(request, zip));
      answer(response);
      setTimeout(() => controller.abort('enough'), 20);
    });
    await expect(survey(server.url('a.zip'), { signal: controller.signal })).rejects.toBe('enough');
    expect(await server.closed()).toHaveLength(lastCount);
  });
});

describe('a server that bends the rules of ranges', () => {
  test('and calls a part 200 gives all of the file', async () => {
    const { data, codes } = await fetchBig(() => ({ status: 200 }));
    expect([data, codes]).toEqual([BIG, []]);
  });

  test('and refuses one that ends too late is asked again', async () => {
    const refusal = {
      status: 416,
      body: '',
      headers: { 'content-range': `bytes */${TGZ.length}`, 'content-length': 0 },
    };
    const isTooLong = ({ headers }) => Number(headers.range.split('-')[1]) >= TGZ.length;
    const strict = await serveFiles({ a: TGZ }, (_, __, request) => (isTooLong(request) ? refusal : {}));
    expect(await read(strict.url('a'))).toEqual(['a.log=one hit\n', 'b.log=two\n']);
    expect(await read((await serveFiles({ a: TGZ }, () => refusal)).url('a'))).toEqual(['IO ']);
  });
});

test('a URL that is given as a string is told so, without its secrets', async () => {
  const { errors } = await survey('http://me:SECRET@127.0.0.1:9/a.tgz?sig=SECRET');
  expect(errors).toMatchObject([{ code: 'NOT_FOUND', reason: expect.stringContaining('give a URL object') }]);
  expect(inspect(errors, { depth: 9 })).not.toContain('SECRET');
});
