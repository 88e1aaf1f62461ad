import fs from 'node:fs';
import path from 'node:path';
import { CLI, describeWith, run, tarwalker } from '../support/programs';
import { member, tarOf, tarOfBlocks } from '../support/tars';
import { noise, tree } from '../support/walking';

const many = Array.from({ length: 1500 }, (_, at) => member(`${'n'.repeat(90)}${at}`));
const cwd = tree({
  'many.tar': tarOfBlocks(...many, member('su', '', { mode: 0o4755 })),
  'cut.tar': tarOf({ 'a.log': 'x'.repeat(2000) }).subarray(0, 1000),
  'app.tar': tarOf({ 'etc/app.conf': '' }),
  noise: noise(1e6),
});
/** Gives the status of the line's first command, and what the line printed. */
const shell = (line) =>
  run('bash', ['-c', `tarwalker() { "$NODE" "$CLI" "$@"; }; ${line}; exit \${PIPESTATUS[0]}`], {
    cwd,
    env: { NODE: process.execPath, CLI },
  });

describeWith('bash')('a closed pipe', () => {
  test('ends ls quietly', () => {
    expect(shell('tarwalker ls many.tar | head -c 1')).toMatchObject({ status: 0, stderr: '' });
  });

  test('does not stop extract -v or pack -v', () => {
    expect(shell('tarwalker extract -v many.tar out | head -c 1').status).toBe(0);
    expect(shell('tarwalker pack -v -C out out/again.tar . | head -c 1').status).toBe(0);
    expect(fs.readdirSync(path.join(cwd, 'out'))).toHaveLength(1502);
    expect(shell('tarwalker ls out/again.tar | grep -c n').stdout).toBe('1500\n');
  });

  test('does not open a gate, or pass for a whole archive', () => {
    expect(shell('tarwalker audit --json --fail-on SETUID many.tar | head -c 1').status).toBe(1);
    expect(shell('tarwalker pack - noise | head -c 1').status).toBe(2);
  });

  test('a full disk is an error', () => {
    expect(shell('tarwalker audit app.tar >/dev/full').status).toBe(2);
  });

  test('test says a problem once, where its two outputs meet', () => {
    const { stdout, status } = shell('tarwalker test cut.tar 2>&1');
    expect([stdout.match(/a\.log/g), status]).toEqual([['a.log'], 2]);
    expect(stdout).toMatch(/^TRUNCATED cut\.tar:a\.log: the input ends/);
  });
});

test('test fails an empty download under --strict', () => {
  expect(tarwalker(['test', '--strict', '-'], { input: '' })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/no archive/),
  });
});

test.each([
  ['etc/app.conf', /also the name of a member/],
  ['elsewhere', /^$/],
])('extract to %s', (destination, warning) => {
  expect(tarwalker(['extract', 'app.tar', destination], { cwd }).stderr).toMatch(warning);
});
