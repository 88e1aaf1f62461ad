import { gzipSync } from 'node:zlib';
import { version } from '../../package.json';
import { tarwalker } from '../support/programs';
import { header, member, tarOf, tarOfBlocks } from '../support/tars';
import { flipped, tree } from '../support/walking';

const INNER = tarOf({ './12:00.log.gz': gzipSync('inner\n') });
const BUNDLE = tarOfBlocks(
  header({ name: 'd/', flag: '5', mode: 0o1777 }),
  member('d/a:b.tar', INNER, { mode: 0o4755, at: { 265: 'app' } }),
  header({ name: 'link', flag: '2', link: 'd' }),
);
const cwd = tree({
  'x:y.tar': BUNDLE,
  x: 'a decoy',
  'bad.tar': tarOf({ 'a.gz': flipped(gzipSync('text'), 17), ok: '' }),
});
const command = (...args) => tarwalker(args, { cwd, input: BUNDLE });

describe('ls', () => {
  test('names, relative to a single input', () => {
    expect(command('ls', 'x:y.tar').stdout).toBe('d\nd/a:b.tar\nlink\n');
    expect(command('ls', '-R', '-').stdout).toBe('d\nd/a:b.tar\nd/a:b.tar:./12:00.log.gz\nlink\n');
    expect(command('ls', 'bad.tar', 'x').stdout).toBe('bad.tar:a.gz\nbad.tar:ok\nx\n');
  });

  test('-l', () => {
    expect(command('ls', '-l', 'x:y.tar').stdout.replace(/ +/g, ' ').split('\n')).toEqual([
      'drwxrwxrwt 0/0 0 2023-11-14 22:13 d',
      '-rwsr-xr-x app/0 2048 2023-11-14 22:13 d/a:b.tar',
      'lrw-r--r-- 0/0 0 2023-11-14 22:13 link -> d',
      '',
    ]);
  });

  test('-a changes nothing, and -h gives sizes in units', () => {
    expect(command('ls', '-la', 'x:y.tar')).toEqual(command('ls', '-l', 'x:y.tar'));
    expect(command('ls', '-lh', 'x:y.tar').stdout).toMatch(/ 2\.0 kB 2023-11-14 22:13 d\/a:b\.tar\n/);
  });

  test('--tree', () => {
    expect(command('ls', '-R', '--tree', 'x:y.tar').bytes.toString()).toBe(
      'x:y.tar  2.0 kB\n├── d/  2.0 kB\n│   └── a:b.tar  2.0 kB\n│       └── 12:00.log.gz  26 B\n└── link -> d\n',
    );
  });

  test('--tree counts the members of an archive that is not itself listed', () => {
    expect(command('ls', '--tree', 'x:y.tar:d/a:b.tar').bytes.toString()).toMatch(
      /^x:y\.tar {2}26 B\n└── d\/ {2}26 B\n/,
    );
  });

  test('--json', () => {
    const infos = command('ls', '--json', 'x:y.tar').stdout.trim().split('\n').map(JSON.parse);
    expect(infos[1]).toMatchObject({
      path: ['x:y.tar', 'd/a:b.tar'],
      type: 'file',
      size: 2048,
      mode: 0o4755,
      index: 1,
    });
  });
});

describe('cat', () => {
  test('takes a location as grep prints it, colons included', () => {
    const location = command('grep', '-l', 'inner', 'x:y.tar').stdout.trim();
    expect(location).toBe('x:y.tar:d/a:b.tar:./12:00.log.gz');
    expect(command('cat', location, 'x:y.tar:d/a:b.tar:12:00.log')).toMatchObject({
      status: 0,
      stdout: 'inner\ninner\n',
    });
  });

  test('an exact name wins over one with a compression suffix', () => {
    const input = tarOf({ 'a.log.gz': gzipSync('old'), 'a.log': 'new' });
    expect(tarwalker(['cat', 'x.tar:a.log'], { cwd: tree({ 'x.tar': input }) }).stdout).toBe('new');
  });

  test('a failed location does not affect the next', () => {
    expect(command('cat', 'none', 'x:y.tar:d/a:b.tar:12:00.log')).toMatchObject({ status: 2, stdout: 'inner\n' });
  });

  test('prints a nested archive as a file', () => {
    expect(command('cat', '--', '-:d/a:b.tar').bytes).toEqual(INNER);
  });

  test.each([
    ['x:y.tar:none', 'no such file or member'],
    ['x:y.tar:link', 'is a symbolic link to d'],
    ['bad.tar:a.gz', 'the checksum is wrong'],
  ])('%s fails', (location, message) => {
    expect(command('cat', location)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });
});

test('test lists what is damaged', () => {
  expect(command('test', 'x:y.tar')).toMatchObject({ status: 0, stdout: '1 file in 2 archives: OK\n' });
  expect(command('test', 'bad.tar')).toMatchObject({
    status: 2,
    stdout: 'CORRUPT bad.tar:a.gz\n2 files in 1 archive: 1 error, 0 warnings\n',
  });
});

test('help and version', () => {
  expect(command('--version').stdout).toBe(`${version}\n`);
  expect(command('nope')).toMatchObject({ status: 2, stderr: expect.stringContaining('unknown command "nope"') });
  const names = command('--help').stdout.match(/(?<=^ {2})\w+(?= {2})/gm);
  expect(names).toContain('grep');
  for (const name of names) expect(command(name, '--help').stdout).toContain(`Examples:\n  tarwalker ${name} `);
});
