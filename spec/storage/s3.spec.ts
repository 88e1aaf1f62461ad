import { S3Client } from '@aws-sdk/client-s3';
import { inspect } from 'node:util';
import { gzipSync } from 'node:zlib';
import { extract } from '../../lib';
import { s3FileSystem } from '../../lib/s3';
import { awsEnvironment } from '../support/real-servers';
import { bulk } from '../support/remote-samples';
import { hurry, s3Error, serveBucket } from '../support/servers';
import { tarOf } from '../support/tars';
import { namesIn } from '../support/trees';
import { survey, tree } from '../support/walking';

const BIG = bulk(700_000);

async function bucketOf(objects, options?, name = 'bucket') {
  const server = await serveBucket(objects, options);
  Object.assign(process.env, awsEnvironment(server.origin));
  const fileSystem = s3FileSystem(new S3Client(), name);
  return { ...server, fileSystem, walk: (path, more = {}) => survey(path, { fileSystem, ...more }) };
}

afterEach(() => jest.restoreAllMocks());

const ODD_KEYS = [
  ...['a b', 'a+b', '100%', 'a%20b', 'ünï/한글', 'line\nbreak\x01', 'q?x=1#y', '10:30', 'back\\slash', '<&>'],
  ...[
    'a//b',
    'a///c/d',
    'a/aa',
    '../up',
    'a/../x',
    './dot',
    '/lead',
    '//two',
    'both',
    'both/inner',
    'both/more',
    'full/',
  ],
];
const ODD = { ...Object.fromEntries(ODD_KEYS.map((key) => [key, `in ${key}`])), 'marked/': '', 'a/': '', empty: '' };
const ODD_TEXTS = Object.fromEntries(Object.entries(ODD).filter(([key, text]) => text || !key.endsWith('/')));

test.each([1000, 2])('every key is read once, with pages of %d', async (pageSize) => {
  const { texts, names, codes } = await (await bucketOf(ODD, { pageSize })).walk('');
  expect({ texts, count: names.length, codes }).toEqual({ texts: ODD_TEXTS, count: ODD_KEYS.length + 1, codes: [] });
});

test('a walk goes on after any key', async () => {
  const { walk } = await bucketOf(ODD);
  const { names } = await walk('');
  const seen = [];
  for (const [at, startAfter] of names.entries()) {
    const rest = await walk('', { startAfter, detect: 'name', fileHandler: (_, path) => void seen.push(path) });
    expect([startAfter, seen.splice(0), rest.codes]).toEqual([startAfter, names.slice(at + 1), []]);
  }
});

test('extract stays inside its destination, and tells of each key that it cannot write', async () => {
  const { fileSystem } = await bucketOf(ODD);
  const [root, told] = [tree(), []];
  const note = (key) => void told.push(key);
  await extract('', `${root}/out`, {
    fileSystem,
    onError: ({ path }) => note(path[0]),
    onExtract: (_, { path }) => note(path[0]),
  });
  expect(namesIn(root).filter((name) => !/^out\b/.test(name))).toEqual([]);
  expect(told).toEqual(expect.arrayContaining(ODD_KEYS));
});

test.each([
  ['logs', ['logs/a']],
  ['logs/', ['logs/a']],
  ['both', ['both']],
  ['both/', ['both/b']],
  ['hollow', ['hollow/c']],
  ['marked', []],
  ...['.', '/'].map((root) => [root, ['both', 'both/b', 'hollow', 'hollow/c', 'logs/a', 'logs2/x']]),
])('the path %s', async (path, names) => {
  const { walk } = await bucketOf({
    'logs/a': 'a',
    'logs2/x': 'x',
    both: '1',
    'both/b': 'b',
    hollow: '',
    'hollow/c': 'c',
    'marked/': '',
  });
  expect(await walk(path)).toMatchObject({ names, codes: [] });
});

test('a prefix or a bucket that does not exist is NOT_FOUND', async () => {
  for (const path of ['log', 'log/'])
    expect((await (await bucketOf({ 'logs/a': 'a' })).walk(path)).codes).toEqual(['NOT_FOUND']);
  const { errors } = await (await bucketOf({}, {}, 'other')).walk('');
  expect(errors).toMatchObject([{ code: 'NOT_FOUND', reason: expect.stringContaining('NoSuchBucket') }]);
  expect(await (await bucketOf({})).walk('')).toMatchObject({ names: [], codes: [] });
});

test('small objects cost a request each, and share connections', async () => {
  const tgz = gzipSync(tarOf({ a: BIG.subarray(0, 50_000) }));
  const { walk, requests } = await bucketOf(
    Object.fromEntries(Array.from({ length: 40 }, (_, at) => [`in/${at}.tgz`, tgz])),
  );
  expect((await walk('in', { onProgress() {} })).entries).toHaveLength(40);
  expect(requests.length).toBeLessThan(50);
  expect(new Set(requests.map(({ port }) => port)).size).toBeLessThan(5);
});

test('an object is read as it is stored, whatever its Content-Encoding', async () => {
  const change = (_, { key }) => key && { headers: { 'content-encoding': 'gzip' } };
  const { entries, codes } = await (await bucketOf({ big: gzipSync(BIG) }, { change })).walk('big');
  expect({ entries, codes }).toMatchObject({ entries: [{ data: BIG }], codes: [] });
});

test.each([
  ['drops', () => ({ dropsAt: 100_000 })],
  ['stalls', (count) => count === 2 && { stallsAt: 1000 }],
  ['is throttled', (count) => count === 3 && s3Error(503, 'SlowDown')],
])('a download that %s goes on', async (_, fault) => {
  hurry((ms) => ms === 20_000);
  const { walk } = await bucketOf({ big: BIG }, { change: (_, { method, count }) => method === 'GET' && fault(count) });
  expect(await walk('big')).toMatchObject({ entries: [{ data: BIG }], codes: [] });
});

test('an object that changes is an error', async () => {
  const change = (_, { count, objects }) => void (count === 2 && (objects.big = Buffer.from(BIG).reverse()));
  const { errors } = await (await bucketOf({ big: BIG }, { change })).walk('big');
  expect(errors).toMatchObject([{ code: 'IO', reason: 'it changed while it was read: its ETag is another' }]);
});

test.each([
  [403, 'InvalidObjectState', 'restore it first'],
  [403, 'SignatureDoesNotMatch', 'HTTP 403 SignatureDoesNotMatch'],
  [500, 'InternalError', 'HTTP 500 InternalError'],
])('%d %s is told with no credentials, and the walk goes on', async (status, name, reason) => {
  const change = (_, { key }) => key === 'a' && s3Error(status, name);
  const { errors, texts } = await (await bucketOf({ a: 'a', b: 'b' }, { change })).walk('');
  expect(errors).toMatchObject([
    { code: 'IO', path: ['a'], reason: expect.stringContaining(reason), cause: { name, status } },
  ]);
  expect(inspect(errors, { depth: 9, showHidden: true })).not.toContain('dummy');
  expect(texts.b).toBe('b');
});

test('a listing that breaks off is an error', async () => {
  const change = ({ body }, { key }) => !key && { body: body.replace(/<NextC.*Token>/, '') };
  const { errors } = await (await bucketOf({ a: 'a', b: 'b' }, { pageSize: 1, change })).walk('');
  expect(errors).toMatchObject([{ code: 'IO', reason: expect.stringContaining('no way to the rest') }]);
});

test('one who may only list a prefix, or only read a key, can do that', async () => {
  const refusing = (isRefused) => ({
    change: (answer, { key }) => isRefused(answer, key) && s3Error(403, 'AccessDenied'),
  });
  const lister = await bucketOf(
    { 'in/a': 'a' },
    refusing(({ status }) => status === 404),
  );
  expect(await lister.walk('in')).toMatchObject({ names: ['in/a'], codes: [] });
  const reader = await bucketOf(
    { a: 'a', empty: '' },
    refusing((_, key) => !key),
  );
  for (const key of ['a', 'empty']) expect(await reader.walk(key)).toMatchObject({ names: [key], codes: [] });
});

test('an abort ends a listing', async () => {
  const controller = new AbortController();
  const change = (_, { count }) => void (count === 3 && controller.abort('enough'));
  const { walk, requests, closed } = await bucketOf(ODD, { pageSize: 1, change });
  await expect(walk('', { signal: controller.signal })).rejects.toBe('enough');
  await closed();
  expect(requests).toHaveLength(3);
});

test('it takes a client and a name', () => {
  expect(() => s3FileSystem('bucket')).toThrow(TypeError);
});
