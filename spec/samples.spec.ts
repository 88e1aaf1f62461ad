import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { CLI } from './support/programs';
import { ROOT, tree } from './support/walking';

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

test('audit-nested', () => {
  const output = node('samples/audit-nested.mjs', BUNDLE);
  expect(output).toMatch(/^web2.tar.zst \(\d+ bytes\)\n {2}\w{12} etc\/app.conf WORLD-WRITABLE$/m);
  expect(output).toContain('7 files in 3 archives');
});

test("the README's example", () => {
  const [, script] = /```js\n(.*?)```/s.exec(fs.readFileSync(path.join(ROOT, 'README.md'), 'utf8'));
  expect(node('--input-type=module', '-e', script)).toBe(
    `Found in: ${BUNDLE}:web1.tar.xz:var/log/app.log.1\nFound in: ${BUNDLE}:web2.tar.zst:var/log/app.log\n`,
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
