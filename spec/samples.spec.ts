import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from './support/walking';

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
