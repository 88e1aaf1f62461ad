import { execFileSync, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { zipOf } from './support/containers';
import { CLI, run } from './support/programs';
import { tarOf } from './support/tars';
import { noise, onDisk, ROOT, tree } from './support/walking';

const BUNDLE = 'samples/data/bundle.tgz';
const node = (...args) => execFileSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8' });

test('grep-logs', () => {
  expect(node('samples/grep-logs.mjs', 'timeout', BUNDLE).match(/^.*?:\d+:/gm)).toEqual([
    `${BUNDLE}:web1.tar.xz:var/log/app.log.1.gz:42:`,
    `${BUNDLE}:web2.tar.zst:var/log/app.log:17:`,
  ]);
});

test('inventory', () => {
  expect(node('samples/inventory.mjs', 'samples/data/backups')).toMatch(
    /daily.web1.tar.gz: 2 files.*\n.*weekly.web2.tar.bz2: 3 files/,
  );
});

const sha256 = (data) => createHash('sha256').update(data).digest('hex');
const tgz = (files) => gzipSync(tarOf(files));

test('hash-inventory is resumed, and then reads only what has changed', () => {
  const root = tree({ 'a.tgz': tgz({ x: '1', y: '2' }), 'b.tgz': tgz({ 'in.tgz': tgz({ z: '3' }) }), 'c.txt': '4' });
  const inventory = path.join(tree(), 'inventory.jsonl');
  const env = { TARWALKER_EAGER_THREADS: '1' };
  const update = () => run(process.execPath, ['samples/hash-inventory.mjs', root, inventory], { cwd: ROOT, env });
  expect(update().stdout).toBe('3 files on disk, 4 files hashed\n');
  const whole = fs.readFileSync(inventory, 'utf8');
  expect(JSON.parse(whole.split('\n')[1]).files).toEqual([{ path: ['in.tgz', 'z'], sha256: sha256('3') }]);

  fs.truncateSync(inventory, whole.indexOf('\n') + 20);
  expect(update().stdout).toBe('3 files on disk, 2 files hashed\n');
  expect(fs.readFileSync(inventory, 'utf8')).toBe(whole);
  expect(update().stdout).toBe('3 files on disk, 0 files hashed\n');

  fs.writeFileSync(path.join(root, 'c.txt'), '55');
  fs.rmSync(path.join(root, 'a.tgz'));
  expect(update().stdout).toBe('2 files on disk, 1 files hashed\n');
  expect(fs.readFileSync(inventory, 'utf8').match(/[\da-f]{64}/g)).toEqual([sha256('3'), sha256('55')]);

  fs.truncateSync(path.join(root, 'b.tgz'), 40);
  expect([update().status, update().status]).toEqual([2, 2]);
});

test('hunt', () => {
  const jar = zipOf([{ name: 'Lookup.class', data: 'known' }]);
  const war = zipOf([
    { name: 'lib/log4j-core-2.14.jar', data: jar },
    { name: 'renamed.bin', data: jar },
  ]);
  const root = tree({ 'backup.tgz': tgz({ 'app.war': war, 'notes.gz': gzipSync('known') }) });
  const list = onDisk('hashes', `${sha256(jar).toUpperCase()}  a\r\n${sha256('known')}  b\r\n`);
  expect(node('samples/hunt.mjs', root, 'log4j-core', list).replaceAll(path.join(root, 'backup.tgz:'), '')).toBe(
    `jar app.war:lib/log4j-core-2.14.jar
hash app.war:lib/log4j-core-2.14.jar
hash app.war:lib/log4j-core-2.14.jar:Lookup.class
hash app.war:renamed.bin
hash app.war:renamed.bin:Lookup.class
hash notes.gz
`,
  );
});

describe('check-upload', () => {
  let server;
  let url;
  beforeAll(async () => {
    server = spawn(process.execPath, ['samples/check-upload.mjs'], { cwd: ROOT, stdio: ['ignore', 'pipe', 'inherit'] });
    url = new URL(String(await once(server.stdout, 'data')));
  });
  afterAll(() => server.kill());

  const bomb = () => tgz({ zeros: Buffer.alloc(21 * 2 ** 20), rest: noise(8_000_000) });

  test.each([
    ['a sound archive', () => tgz({ a: 'a' }), 200, { files: 1 }],
    ['a bomb', bomb, 422, { code: 'LIMIT', message: expect.stringContaining('upload:zeros') }],
    ['a cut one', () => tgz({ a: noise(9000) }).subarray(0, 5000), 422, { code: 'TRUNCATED' }],
    ['text', () => 'hello', 422, { code: 'NOT_AN_ARCHIVE' }],
  ])('answers %s', async (_, make, status, body) => {
    const response = await fetch(url, { method: 'POST', body: make() });
    expect([response.status, await response.json()]).toMatchObject([status, body]);
  });

  test.each(['keep-alive', 'close'])(
    'answers a client that reads nothing until it has sent all, under %s',
    async (how) => {
      const body = bomb();
      const socket = net.connect(Number(url.port), url.hostname).pause();
      socket.write(
        `POST / HTTP/1.1\r\nHost: ${url.host}\r\nConnection: ${how}\r\nContent-Length: ${body.length}\r\n\r\n`,
      );
      await new Promise((resolve) => socket.end(body, resolve));
      expect(await text(socket)).toMatch(/^HTTP\/1.1 422/);
    },
  );
});

test('audit-nested', () => {
  const output = node('samples/audit-nested.mjs', BUNDLE);
  expect(output).toMatch(/^web2.tar.zst \(\d+ bytes\)\n {2}\w{12} etc\/app.conf WORLD-WRITABLE$/m);
  expect(output).toContain('7 files in 3 archives');
});

test("the README's example", () => {
  const [, script] = /```js\n(.*?)```/s.exec(fs.readFileSync(path.join(ROOT, 'README.md'), 'utf8'));
  expect(node('--input-type=module', '-e', script)).toBe(
    `Found in: ${BUNDLE}:web1.tar.xz:var/log/app.log.1:42\nFound in: ${BUNDLE}:web2.tar.zst:var/log/app.log:17\n`,
  );
});

test('find-risks', () => {
  expect(node('samples/find-risks.mjs', BUNDLE)).toContain(`WORLD_WRITABLE ${BUNDLE}:web2.tar.zst:etc/app.conf`);
});

test('look-up', () => {
  expect(node('samples/look-up.mjs', 'samples/data/backups/daily/web1.tar.gz', 'var/log/current')).toMatch(
    /^tar \(gzip\).*\n.*T08:59/s,
  );
});

test('extract-logs', () => {
  const out = tree();
  node('samples/extract-logs.mjs', BUNDLE, out);
  expect(fs.readFileSync(path.join(out, 'web1.tar.xz/var/log/app.log.1'), 'utf8')).toContain('upstream timeout');
});

test('repack', () => {
  const out = path.join(tree(), 'small.tar.gz');
  node('samples/repack.mjs', 'timeout', BUNDLE, out);
  expect(node(CLI, 'ls', out)).toBe('web1.tar.xz/var/log/app.log.1\nweb2.tar.zst/var/log/app.log\n');
});

test("the README's command", () => {
  const [, output] = /^\$ npx tarwalker grep -n -o 'upstream timeout' \S+\n(.*?)```/ms.exec(
    fs.readFileSync(path.join(ROOT, 'README.md'), 'utf8'),
  );
  expect(node(CLI, 'grep', '-n', '-o', 'upstream timeout', BUNDLE)).toBe(output);
});

/** Runs each script of a page in a folder that has the samples and the package. */
function runExamples(page) {
  const cwd = tree();
  fs.symlinkSync(path.join(ROOT, 'samples'), path.join(cwd, 'samples'));
  fs.mkdirSync(path.join(cwd, 'node_modules'));
  fs.symlinkSync(ROOT, path.join(cwd, 'node_modules', 'tarwalker'));
  const scripts = [...fs.readFileSync(path.join(ROOT, 'docs', page), 'utf8').matchAll(/```js\n(.*?)```/gs)];
  const outputs = scripts.map(([, script]) =>
    execFileSync(process.execPath, ['--input-type=module', '-e', script], { cwd, encoding: 'utf8' }),
  );
  return { cwd, outputs };
}

test('the examples of walking', () => {
  expect(runExamples('walk.md').outputs).toEqual([
    expect.stringMatching(/web1.tar.gz var\/log\/app.log [0-9a-f]{64}\n.*\d files, 0 errors\n$/s),
    `${BUNDLE}:web1.tar.xz:var/log/app.log.1.gz 1\n${BUNDLE}:web2.tar.zst:var/log/app.log 1\n`,
    expect.stringMatching(/^opt\/orders\/logs\/orders.log.1 \d+ \d+.819 2026-03-01 02:11:41,819 ERROR/m),
    expect.stringMatching(/^var\/log\/app.log \d+$/m),
  ]);
});

test('the examples of searching', () => {
  expect(runExamples('search.md').outputs).toEqual([
    expect.stringContaining(':42:'),
    expect.stringMatching(/^2026-03-01T02:11:41.819Z app1.zip 2026-03-01 02:11:41,819 ERROR.*\n.*PSQLException/),
  ]);
});

test('the example of triage', () => {
  expect(runExamples('triage.md').outputs).toEqual([
    expect.stringMatching(/^1 backup: .*No space left on device\n1 monit: .*\n$/),
  ]);
});

test('the examples of auditing', () => {
  expect(runExamples('audit.md').outputs).toEqual([
    expect.stringContaining('WORLD_WRITABLE'),
    expect.stringContaining('moved weekly/web2.tar.bz2'),
  ]);
});

test('the examples of the other tools', () => {
  const { cwd, outputs } = runExamples('reference/tools.md');
  expect(outputs).toEqual(['tar 2026-01-05T08:00:00Z\n', '', '']);
  expect(fs.readdirSync(cwd)).toEqual(['node_modules', 'out', 'out.tar.gz', 'samples']);
});
