import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { logText } from '../support/log-text';
import { CLI, describeWith, run, tarwalker } from '../support/programs';
import { tarOf } from '../support/tars';
import { tree } from '../support/walking';

const FILES = {
  'app.log':
    'start\nerror: disk 1\nerrors: 22\n\nok\nok\nok\nok\nERROR again error\n-v\na.b\naxb\nÉté error_code\nlast error',
  'big.log': logText(30_000),
  'crlf.txt': 'one\r\nerror two\r\nthree\r\n',
  empty: '',
  'old/app.log': 'error\nerror\nfine\nerror\nfine\n',
  'old/notes.txt': 'nothing here\n',
};

describeWith('grep')('against GNU grep on the unpacked files', () => {
  const binary = { 'z.bin': Buffer.from('a\0error \xe9\nplain error\n', 'latin1') };

  function compare(args, files) {
    const unpacked = tree(files);
    const packed = tree({ 'x.tgz': gzipSync(tarOf(files)), patterns: 'disk\nok$\n', none: '' });
    const given = args.split(' ').map((arg) => (['patterns', 'none'].includes(arg) ? path.join(packed, arg) : arg));
    const gnu = run('grep', [...(args.includes('-F') ? [] : ['-E']), ...given, ...Object.keys(files)], {
      cwd: unpacked,
    });
    const ours = tarwalker(['grep', ...given, 'x.tgz'], { cwd: packed });
    expect({ status: ours.status, stdout: ours.stdout.replaceAll('x.tgz:', '') }).toEqual({
      status: gnu.status,
      stdout: gnu.stdout,
    });
  }

  test.each([
    ...[
      'error',
      'absent',
      '-e error -e ok',
      '-e -v',
      '-f patterns',
      '-f none',
      '-vcf none',
      '-F a.b',
      '-E a.b',
      '-E disk|again',
    ],
    ...[
      '-i error',
      '-i été',
      '-v o',
      '-w error',
      '-wi t',
      '-x ok',
      '-x -F -e error -e ok',
      '-n timeout',
      '-c error',
      '-vc error',
    ],
    ...[
      '-l error',
      '-L error',
      '-L absent',
      '-lv error',
      '-lc error',
      '-o error.',
      '-on [[:digit:]]+$',
      '-oi -e err -e error',
      '-o x*',
    ],
    ...[
      '-ow [[:alpha:]]{3}',
      '-ov error',
      '-m1 error',
      '-cm2 error',
      '-m0 error',
      '-vm2 error',
      '-m1 -A2 -n error',
      '-m2 -vA3 ok',
    ],
    ...[
      '-q error',
      '-q absent',
      '-h error',
      '-H -h -H error',
      '-r error',
      '-A1 error',
      '-nB2 error',
      '-nC1 error',
      '-A0 error',
    ],
    ...[
      '-n -2 again',
      '-C3 -A1 again',
      '-vnC1 o',
      '-hC1 error',
      '-onC1 error',
      '-nB7 -A2 59.web-1.*José',
      '-cC1 error',
      '-rniA3 error',
    ],
    ...[
      '-Z error',
      '-lZ error',
      '-cZ error',
      '-ZnA1 error',
      '--include=*.log error',
      '--exclude=*.log error',
      '-c ^$',
      '-c -e ',
    ],
    ...[
      '--exclude=app* --include=*.log -c error',
      '--include=*.log --exclude=app* -c error',
      '--color=never error',
      '--color error',
    ],
    ...[
      '--color=always -nC1 disk|again',
      '--color=always -c error',
      '--color=always -l error',
      '--color=always -o error',
    ],
    ...['--color=always -vA1 -m1 ok|start', '--line-number --max-count=1 --regexp=error'],
  ])('%s', (args) => compare(args, FILES));

  test.each(['-a error', '-I error', '-Ic error', '-IL error', '-I -a -n error'])('%s, with a binary file', (args) =>
    compare(args, { ...FILES, ...binary }),
  );

  test.each([
    '-r error',
    '-rn error .',
    '-r --exclude-dir=old error',
    '-r --exclude-dir=ol?/ -l error .',
    'error app.log',
    '-H error app.log',
    '-s error missing app.log',
    '-q error missing app.log',
    '-c error - app.log',
  ])('%s, on disk', (args) => {
    const options = { cwd: tree(FILES), input: 'piped error\n' };
    const sorted = ({ status, stdout, stderr }) => [status, stdout.split('\n').sort(), stderr === ''];
    expect(sorted(tarwalker(['grep', ...args.split(' ')], options))).toEqual(
      sorted(run('grep', args.split(' '), options)),
    );
  });
});

describe('in archives', () => {
  const inner = gzipSync(tarOf({ 'var/app.log.1.gz': gzipSync('x\nhit\r\n'), 'tmp/b.txt': 'hit\n' }));
  const cwd = tree({ 'b.tar': tarOf({ 'h.tgz': inner, 'cut.gz': gzipSync('hit\n').subarray(0, -2) }), 'h.tgz': inner });
  const grep = (...args) => tarwalker(['grep', ...args], { cwd });

  test('the location comes first, $ matches before a CR, and damage gives status 2', () => {
    expect(grep('-n', 'hit$', 'b.tar')).toMatchObject({
      status: 2,
      stdout: 'b.tar:h.tgz:var/app.log.1.gz:2:hit\r\nb.tar:h.tgz:tmp/b.txt:1:hit\nb.tar:cut.gz:1:hit\n',
      stderr: 'tarwalker: b.tar:cut.gz: the input ends inside the gzip trailer\n',
    });
  });

  test.each([
    [['--include=*.log.1'], 'b.tar:h.tgz:var/app.log.1.gz\n'],
    [['--exclude=*.tgz'], 'b.tar:cut.gz\n'],
    [['--exclude-dir=var', '--exclude=cut'], 'b.tar:h.tgz:tmp/b.txt\n'],
    [['--no-recurse'], 'b.tar:h.tgz\nb.tar:cut.gz\n'],
  ])('%j', (args, stdout) => {
    expect(grep('-l', 'hit', ...args, 'b.tar').stdout).toBe(stdout);
  });

  test('--json, --files-from and --max-depth', () => {
    const { stdout } = tarwalker(['grep', '--json', '-j2', 'x', '--files-from=-'], { cwd, input: 'h.tgz\r\n' });
    expect(JSON.parse(stdout)).toEqual({ path: ['h.tgz', 'var/app.log.1.gz'], line: 1, text: 'x' });
    expect(grep('--max-depth=1', 'hit', 'b.tar').stderr).toContain(
      'b.tar:h.tgz: this archive is nested too deep to be entered; raise --limit depth=N',
    );
  });

  test.each([
    [['(', 'h.tgz'], 'Unterminated group'],
    [['-A', 'x', 'hit', 'h.tgz'], '--after-context takes a whole number'],
    [['--nope', 'hit'], 'unknown option --nope'],
    [['[:digit:]', 'h.tgz'], '[[:digit:]]'],
    [['-f', 'missing', 'h.tgz'], 'missing: no such file'],
    [['--formats=tgz', 'x', 'h.tgz'], '--formats must be'],
    [[], 'give a pattern'],
  ])('%j is refused', (args, message) => {
    expect(grep(...args)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
  });

  test.each(['a\\|hit', '\\<hit\\>', '[]h]it', 'hi{,2}t'])(
    'what GNU grep reads another way is a warning: %s',
    (args) => {
      expect(grep(...args.split(' '), 'h.tgz')).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('means something else'),
      });
    },
  );
});

describeWith('script', 'bash')('on a terminal and in a pipe', () => {
  const cwd = tree({ 'x.tar': tarOf({ 'a\x1b[2J': `hit \x1b]0;title\x07\u009b\t${'\0'.repeat(99)}\r\n` }) });
  const command = (args) => `'${process.execPath}' '${CLI}' ${args}`;
  const onTerminal = (line, env = {}) =>
    run('script', ['-qec', line, '/dev/null'], { cwd, env: { TERM: 'xterm', NO_COLOR: '', ...env } }).stdout;

  test.each([
    'grep hit x.tar',
    'grep -l hit x.tar',
    'grep --json hit x.tar',
    'ls -l x.tar',
    'ls --tree x.tar',
    "cat 'x.tar:a\\x1b[2J'",
  ])('no control character is raw in: %s', (args) => {
    const output = onTerminal(command(args), { NO_COLOR: '1' });
    expect(output).toMatch(/\\x1b|\\u001b/);
    expect([...output].filter((character) => '\x1b\x07\x9b\0'.includes(character))).toEqual([]);
  });

  test('matches are coloured', () => {
    expect(onTerminal(command('grep hit x.tar'))).toContain('\x1b[01;31m\x1b[Khit');
  });

  test('long work shows progress, on a terminal only', () => {
    const slowly = `(head -c 512 x.tar; sleep 3; tail -c +513 x.tar) | ${command('test -')}`;
    expect(onTerminal(slowly)).toMatch(/512 B {2}1 entry/);
    expect(run('bash', ['-c', slowly], { cwd }).stderr).toBe('');
  });

  test('a closed pipe ends endless work quietly', () => {
    const { stdout, stderr } = run('bash', ['-c', `yes | ${command('grep y')} | head -1; echo "\${PIPESTATUS[1]}"`]);
    expect([stdout, stderr]).toEqual(['y\n0\n', '']);
  });

  test('its own output file is not searched', () => {
    const { status, stderr } = run('bash', ['-c', `${command('grep -r hit')} >out`], {
      cwd: tree({ a: 'hit\n'.repeat(99_999) }),
    });
    expect([status, stderr]).toEqual([2, 'tarwalker: ./out: input file is also the output\n']);
  });

  test('--files-from takes a name that is not UTF-8', () => {
    const script = `echo hit >$'\\xff'; find . -type f | ${command('grep -H hit --files-from=-')}`;
    expect(run('bash', ['-c', script], { cwd: tree() }).stdout).toBe('./\\xff:hit\n');
  });

  test('a full disk is an error', () => {
    const full = fs.openSync('/dev/full', 'w');
    expect(
      run('bash', ['-c', `${command('grep hit x.tar')} >&3`], { cwd, stdio: ['pipe', 'pipe', 'pipe', full] }).status,
    ).toBe(2);
    fs.closeSync(full);
  });
});
