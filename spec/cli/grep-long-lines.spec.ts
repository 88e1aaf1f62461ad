// None of these is timed: an engine that backtracks would not finish them at all.
import { grep, tally } from '../../lib';
import { tarwalker } from '../support/programs';
import { tarOf } from '../support/tars';
import { collect, survey, tree } from '../support/walking';

const STAMP = '2026-03-01 02:10:00';
const HOPELESS = `${'a'.repeat(60)}!`;
const WITH_REFERENCE = String.raw`([a-c]+)+\1;`;

describe('in linear time', () => {
  const long = `${STAMP} retry — timeout ${'level=info ok '.repeat(50_000)}`;
  const cwd = tree({ 'a.log': `${long}\n${STAMP} retry ${HOPELESS}\n${STAMP} a timeout, a retry\n` });

  test.each(
    [
      ['.*timeout.*retry'],
      ['-G', String.raw`.*\<timeout\>.*\bretry`],
      ['-iw', '-E', '.*TIMEOUT.*retry'],
      ['-x', '-P', String.raw`.*(?i:TIMEOUT)\W*+.*\Kretry`],
      ['-E', String.raw`(\w+\s?)*, [^[:punct:]x]`],
      ['--records', '.*timeout.*retry'],
      ['-e', '.*timeout.*retry', '-e', '(a|a)*b', '-e', 'absent'],
      ['(?=.*timeout).*[,;].*y'],
      [String.raw`.*\w.*, .*\w`],
      ['.*t.{0,1500}u.*,.*y'],
    ].map((args) => [args]),
  )('%j', (args) => {
    const { stdout, stderr } = tarwalker(['grep', '-n', ...args, 'a.log'], {
      cwd,
    });
    expect([stdout, stderr]).toEqual([`3:${STAMP} a timeout, a retry\n`, '']);
  });

  test('the start of a record is such a pattern too', () => {
    const { stdout } = tarwalker(['grep', '-c', '--records=.*timeout.*retry', '', 'a.log'], { cwd });
    expect(stdout).toBe('2\n');
  });

  test('a line may be too long for the stack of V8', async () => {
    const text = Buffer.from(`name — ${'abcdefghi '.repeat(900_000)}version`);
    const [{ spans, groups }] = await collect(grep(/(?<key>name).*version/u, text, { details: true }));
    expect([spans, groups]).toEqual([[[0, 9_000_014]], { key: 'name' }]);
  });

  const many = Array.from({ length: 70 }, (_, at) => `absent-${at}`);
  test.each([
    ['a pattern that never matches', ['ok', /status=5\d\d/]],
    ['a pattern whose matches are overlapped', ['ok', /k.*/]],
    ['an alternative that looks far ahead', [/ok.*;|ok/]],
    ['long literals in a set', ['ok', ...many]],
    ['a back-reference', [/(o)k(?!\1+)/, /(x)\1+/]],
  ])('many matches are found beside %s', async (_, patterns) => {
    const [{ spans }] = await collect(grep(patterns, Buffer.from('ok at '.repeat(200_000)), { details: true }));
    expect([spans.length, spans.at(-1)]).toEqual([200_000, [1_199_994, 1_199_996]]);
  });

  test('\\K leaves out the start of each match', () => {
    const input = `${'id=7, '.repeat(100_000)}\n`;
    expect(tarwalker(['grep', '-oP', String.raw`\w+=\K\d+(?=.*,)`], { input }).stdout).toBe('7\n'.repeat(100_000));
  });
});

describe('a pattern that needs backtracking', () => {
  const lines = [`${STAMP} aa;`, `${STAMP} x`, `${STAMP} ${HOPELESS};`, `${STAMP} bb;`];
  const files = { 'a.log': `${lines.join('\n')}\n`, 'b.log': `${STAMP} cc;\n` };
  const cwd = tree(files);
  const message = /a\.log: the pattern takes too much time on line 3, so the search of this file ended there/;

  test.each([
    [['-n'], `a.log:1:${lines[0]}\nb.log:1:${STAMP} cc;\n`],
    [['-nv'], `a.log:2:${lines[1]}\n`],
    [['-n', '-j2', '--records'], `a.log:1:${lines[0]}\nb.log:1:${STAMP} cc;\n`],
  ])('fails for one file alone, and loses nothing before that: %j', (flags, expected) => {
    const { status, stdout, stderr } = tarwalker(['grep', ...flags, WITH_REFERENCE, 'a.log', 'b.log'], {
      cwd,
      env: { TARWALKER_EAGER_THREADS: '1' },
    });
    expect([status, stdout]).toEqual([2, expected]);
    expect(stderr).toMatch(message);
  });

  test('a line that needs too much stack fails alike', () => {
    const input = `— aa\n— ${'abcdefghi '.repeat(900_000)}\n`;
    const { status, bytes, stderr } = tarwalker(['grep', '-n', String.raw`(—).*(\1|aa)`], { input });
    expect([status, bytes.toString()]).toEqual([2, '1:— aa\n']);
    expect(stderr).toMatch(/too much (stack|time) on line 2/);
  });

  test("a container's log fails at the line whose program's text is too hard", () => {
    const stored = (log) => JSON.stringify({ log: `${log}\n`, stream: 'stdout', time: '2026-03-01T02:10:00Z' });
    const input = `${['aa;', `${HOPELESS};`, 'bb;'].map(stored).join('\n')}\n`;
    const { stdout, stderr } = tarwalker(['grep', '-n', `^${WITH_REFERENCE}`], { input });
    expect(stdout).toBe(`1:${stored('aa;')}\n`);
    expect(stderr).toMatch('too much time on line 2');
  });

  test('a file that was given up is not listed as having no match', () => {
    const { status, stdout, stderr } = tarwalker(['grep', '-L', WITH_REFERENCE], { input: `;${HOPELESS}\n` });
    expect([status, stdout]).toEqual([2, '']);
    expect(stderr).toMatch('too much time on a line');
  });

  test.each([[[]], [['--sort=time']]])('-o keeps the matches that came before in the line: %j', (flags) => {
    const input = `${STAMP},aa; ${HOPELESS}\n`;
    const { status, stdout, stderr } = tarwalker(['grep', '-on', ...flags, WITH_REFERENCE], { input });
    expect([status, stdout]).toEqual([2, '1:aa;\n']);
    expect(stderr).toMatch('too much time on line 1');
  });

  test('the library reports it as it does any error of a file', async () => {
    const pattern = new RegExp(WITH_REFERENCE);
    const errors = [];
    const onError = ({ code, message }) => void errors.push(`${code} ${message}`);
    const groups = await collect(tally(pattern, tarOf(files), { onError }));
    expect(groups.reduce((sum, { count }) => sum + count, 0)).toBe(2);
    const found = [];
    const fileHandler = async (file) => {
      for await (const { line } of file.grep(pattern)) found.push(line);
    };
    errors.push(...(await survey(tarOf({ 'a.log': files['a.log'] }), { fileHandler })).codes);
    expect(found).toEqual([1]);
    expect(errors).toEqual([expect.stringMatching(message), 'LIMIT']);
  });

  test('a sorted search goes on past a file whose details are given up', async () => {
    const bundle = tarOf({ ...files, 'a.log': `${STAMP} aa; ${HOPELESS}\n${STAMP} bb;\n` });
    const errors = [];
    const options = { sort: 'time', details: true, onError: (error) => void errors.push(error.message) };
    const found = await collect(grep(new RegExp(WITH_REFERENCE), bundle, options));
    expect(found.map(({ path, spans }) => `${path.at(-1)} ${spans}`)).toEqual(['a.log 20,23', 'b.log 20,23']);
    expect(errors).toEqual([expect.stringMatching(/a\.log: .* on line 1/)]);
  });

  test('the signal ends a search of many such files', async () => {
    const bundle = tarOf(Object.fromEntries(Array.from({ length: 99 }, (_, at) => [`${at}.log`, `;${HOPELESS}\n`])));
    const errors = [];
    const options = { signal: AbortSignal.timeout(500), onError: (error) => void errors.push(error) };
    await expect(collect(grep(new RegExp(WITH_REFERENCE), bundle, options))).rejects.toMatchObject({
      name: 'TimeoutError',
    });
    expect(errors.length).toBeLessThan(2);
  });

  test('many lines are tested under one watch, with the answers of a plain test', async () => {
    const pattern = /(\w+) \1\b/;
    const texts = Array.from({ length: 5000 }, (_, at) => `${'é-'.repeat(at % 60)}w${at % 7} w${at % 5} end`);
    const found = await collect(grep(pattern, Buffer.from(texts.join('\r\n'))));
    expect(found.map(({ text }) => text)).toEqual(texts.filter((text) => pattern.test(text)));
  });
});
