import path from 'node:path';
import fc from 'fast-check';
import { parseFlags } from '../../lib/cli/flags';
import { grep } from '../../lib/cli/grep';
import { patternOf } from '../../lib/cli/grep/patterns';
import { patternFor } from '../../lib/search/engine';
import { scaled } from '../support/long';
import { CLI, describeWith, run, tarwalker } from '../support/programs';
import { SEED, tree } from '../support/walking';

function compiled(args) {
  const warnings = [];
  const { query } = patternOf(parseFlags(args, grep.flags), (message) => warnings.push(message));
  return { pattern: patternFor(query), warnings };
}

/** What `grep -n` prints. */
function printed(args, lines) {
  const { pattern } = compiled(args);
  const shown = (line) => {
    if (args.includes('-o')) return [...pattern.matchesIn(line)].map((span) => line.slice(...span));
    return pattern.test(line) ? [line] : [];
  };
  return lines.flatMap((line, index) => shown(line).map((text) => `${index + 1}:${text}`));
}

const oneOf = (words) => fc.constantFrom(...words.split(' '));
const joined = (part, minLength, maxLength, separator = '') =>
  fc.array(part, { minLength, maxLength }).map((parts) => parts.join(separator));

function patterns({ atoms, anchors, repeats, opens, close, or }) {
  const repeat = fc.oneof(fc.constant(''), fc.constant(''), oneOf(repeats));
  const repeated = (atom) => fc.tuple(atom, repeat).map((parts) => parts.join(''));
  const piece = repeated(oneOf(atoms));
  const group = fc.tuple(oneOf(opens), joined(joined(piece, 1, 2), 1, 2, or)).map((parts) => parts.join('') + close);
  return joined(joined(fc.oneof(piece, piece, piece, repeated(group), oneOf(anchors)), 1, 4), 1, 2, or);
}

describeWith('grep')('against GNU grep', () => {
  const character = fc.constantFrom(...'aaaabbbAB1 \t-_éÉ+?*(){}|[]^$.\\=');
  const LINES = [
    ...fc.sample(joined(character, 0, 7), { ...SEED, numRuns: 300 }),
    'abab',
    'a{1',
    'a=b=1',
    'a{}',
    '{1}',
  ];

  function compare(args, lines = LINES) {
    const { status, bytes } = run('grep', ['-n', ...args], { input: `${lines.join('\n')}\n` });
    if (status === 2) expect(() => compiled(args)).toThrow('cannot be read');
    else expect([args, printed(args, lines)]).toEqual([args, bytes.toString().split('\n').slice(0, -1)]);
  }

  // PCRE2's compiler to machine code backtracks into some atomic groups.
  const INTERPRETED = '(*NO_JIT)';
  const SHARED = String.raw`a a b b A é 1 - . [ab] [^a] []a] [^]a] [a-] [+-1] [[:alpha:]] [^[:punct:]] [[:upper:]1] \. \* \[ ] \\ \w \W \s \S`;
  const EDGES = String.raw`^ $ \< \> \b`;
  const GRAMMARS = {
    '-G': {
      atoms: String.raw`${SHARED} + ? ( ) { } | [\] [\.]`,
      anchors: EDGES,
      repeats: String.raw`* \+ \? \{2\} \{1,\} \{,2\} \{1,2\} *\?`,
      opens: '\\(',
      close: '\\)',
      or: '\\|',
    },
    '-E': {
      atoms: String.raw`${SHARED} \+ \? \( \) \{ } \| \-`,
      anchors: EDGES,
      repeats: '* + ? {2} {1,} {,2} {1,2} +*',
      opens: '(',
      close: ')',
      or: '|',
    },
    '-P': {
      atoms: String.raw`a a b b A é 1 . [ab] [^a] []a] [^\H1] [a\H] [[:^digit:]] \h \H \V \N \d \Qa+\E \Q]\E \x{e9} \x61 \141 \pL \p{^L} \p{Latin} \-`,
      anchors: String.raw`^ $ \A \z \Z (?i) (?-i) (?#c) (?U) (?=a) (?<!b)`,
      repeats: '* + ? {2} {1,2} *? +? *+ ++ ?+',
      opens: '( (?: (?> (?i: (?-i: (?x:',
      close: ')',
      or: '|',
    },
  };

  test.each([
    ['-G', ['-G', '-i', '-x']],
    ['-E', ['-E', '-i', '-x']],
    ['-P', ['-P', '-x']],
  ])('random %s patterns select the same lines', (syntax, flags) => {
    const property = fc.property(patterns(GRAMMARS[syntax]), fc.constantFrom(...flags), (pattern, flag) =>
      compare([syntax, flag, '-e', (syntax === '-P' ? INTERPRETED : '') + pattern]),
    );
    fc.assert(property, { ...SEED, numRuns: scaled(200) });
  });

  test('random -P patterns with \\K print the same matches', () => {
    // No part can match nothing: where PCRE ends a repeat at an empty round, JavaScript tries another way.
    const half = patterns({ ...GRAMMARS['-P'], anchors: '(?i) (?=a) $', repeats: '+ {2} {1,2} +? ++' });
    const property = fc.property(half, oneOf('.+ a \\w+ [^a]{1,2}'), (before, after) =>
      compare(['-P', '-o', '-e', `${INTERPRETED}(?:${before})\\K${after}`]),
    );
    fc.assert(property, { ...SEED, numRuns: scaled(100) });
  });

  const each = (flags, words) => words.split(/\s+/).map((pattern) => [...flags.split(' '), '-e', pattern]);
  test.each(
    [
      each('-G', String.raw`*a ^* \(*a\) a\|*b \+a \{1\} a^ $a a$\|^b \(^a\) a** \(ab\)\1 \(a\)*b\1 \(a\)\|b\1 a\B`),
      each(
        '-G',
        String.raw`\(a a\) a\{1 a\{2,1\} a\{\} a\{99999\} \1 [a [b-a] [[:nope:]] [:alpha:] [[.-.]] [[=a=]] ^^`,
      ),
      each('-E', String.raw`*a a|+b a{1 a{,} a) () a|| ^* a^b (a)?b\1 (a|b)\1 (a a{2,1} \2(a) [\] [^\]a {`),
      each('-E -o', String.raw`a|ab|aba (a|ab)+ 1|[ab]+|a. \<.`),
      each(
        '-P -o',
        String.raw`.*=\K.* a\K. a\Kb|b\K. (?i)A\Kb (?P<n>.)(?P=n) (?<n>a)b\k{n} (.)\g1 (.)(.)\g{-2} a++(b)a\g-1`,
      ),
      each(
        '-P',
        String.raw`(a)?b\1 (?i)(a)\1 (?i)É a(?i)b|b (?n)(a)(?<x>b)\1 [\Q]\E] \Qa( \cI \o{141} [\d-] (a a) *a \y \2`,
      ),
    ].flat(),
  )('%s %s %s', (...args) => compare(args));

  test.each([String.raw`\e\a`, String.raw`a\Rb`, String.raw`a\vb`, '(?x) a \\  b # c', '(?x)a[ ]b', '(?s)a.b'])(
    '-P %s',
    (pattern) => compare(['-P', pattern], ['\x1b\x07', 'a\fb', 'a\u2028b', 'a b', 'ab']),
  );
});

test.each([
  ['(a(?R)?b)', 'recursion'],
  ['(a)\\g<1>', 'recursion'],
  ['(a)?(?(1)b|c)', 'conditional'],
  ['(?|(a)|(b))', 'branch reset'],
  ['a(*SKIP)(*F)|b', '(*SKIP)'],
  ['\\Ga', '\\G'],
  ['\\X', '\\X'],
  ['\\p{Nope}', '\\p{Nope}'],
  ['(?=a\\K)', '\\K in a lookaround'],
  ['(a)(?i)\\1', 'back-reference'],
  ['('.repeat(50_000), 'nested too deep'],
])('-P refuses by name what it cannot translate (%#)', (pattern, name) => {
  expect(() => compiled(['-P', pattern])).toThrow(new RegExp(`pattern: .*${name.replace(/\W/g, '\\$&')}`));
});

test.each([
  ['\\d+', 'a12', '12'],
  ['a.+?c', 'abcbc', 'abc'],
  ['(?:ab)+', 'abab', 'abab'],
  ['(?<=a)b(?!c)', 'ab', 'b'],
  ['a\\tb', 'a\tb', 'a\tb'],
  ['[\\w.]+', ' a.b', 'a.b'],
  ['\\[[^\\]]*\\]', '[a] [', '[a]'],
  ['(?<n>a)\\k<n>', 'aa', 'aa'],
  ['\\p{Lu}', 'aÉ', 'É'],
])("-E takes JavaScript's %s, and says so", (pattern, line, match) => {
  expect(printed(['-E', '-o', pattern], [line])).toEqual([`1:${match}`]);
  expect(compiled(['-E', '-o', pattern]).warnings[0]).toContain('GNU grep -E');
});

test.each([
  [['(a*?)++'], 1],
  [['-o', '(a*|b)*'], 1],
  [['(a*|b)*'], 0],
  [['-o', '(a|b*)*(c?d?)+'], 0],
])('-P %j gives %d warnings of an empty round', (args, count) => {
  expect(compiled(['-P', ...args]).warnings).toHaveLength(count);
});

test.each([
  ['', 'is empty'],
  ['a\rb\r', 'line 1 holds a carriage return'],
  ['a\nb \n', 'line 2 ends in white space'],
  [Buffer.from('a\ncafé\n', 'latin1'), 'line 2 is not UTF-8'],
  [Buffer.from('ab', 'utf16le'), 'line 1 is not UTF-8'],
])('a pattern file that would miss in silence is named (%#)', (list, warning) => {
  expect(compiled(['-f', path.join(tree({ list }), 'list')]).warnings).toEqual([expect.stringContaining(warning)]);
});

describe('the default syntax', () => {
  test.each(String.raw`a\+ a\? a\|b \(a a\) a\{2 2\} \<a a\> *a ^*a []a]`.split(' '))('%s names -G', (pattern) => {
    expect(compiled([pattern]).warnings).toEqual([expect.stringContaining('-G')]);
  });

  test.each(String.raw`\Aa a\z \h \Qa [\e] \pL \x{41} \u12 [\B] \k`.split(' '))('%s names -P', (pattern) => {
    expect(compiled([pattern]).warnings).toEqual([expect.stringContaining('-P')]);
  });

  test.each([
    ['id\\-[[:alpha:]]', 'id-é'],
    ['\\"\\p{Lu}.\\:', '"É😀:'],
    ['{"a":.}]', '{"a":😀}]'],
    ['[\\w-.]+[.-\\d]', 'a-.-'],
    ['\\033\\[\\d{1,2}m', '\x1b[31m'],
    ['(a)\\1\\x30\\101', 'aa0A'],
    ['(?<n>a)\\k<n>[(+][^]', 'aa(x'],
    ['[\\ud83d\\ude00]\\u{e9}\\/', '😀é/'],
    ['a\\\\+b\\.', 'a\\\\b.'],
  ])('%s matches whole characters, with no warning', (pattern, line) => {
    expect([printed(['-x', pattern], [line]), compiled([pattern]).warnings]).toEqual([[`1:${line}`], []]);
  });
});

describe('the command', () => {
  const addresses = Array.from({ length: 100_000 }, (_, index) => `10\\.${index}\\+\n`).join('');
  const cwd = tree({
    text: 'a=1\n10.99999+\n',
    blank: 'x\r\n\r\ny\r\n',
    addresses,
    'loaded.js': "process.on('exit', () => console.error([...process.mainModule.exports.loaded.keys()].join()));",
  });

  test('a blank line in a pattern file matches every line, and is named', () => {
    expect(tarwalker(['grep', '-cFf', 'blank', 'text'], { cwd })).toMatchObject({
      stdout: '2\n',
      stderr: expect.stringContaining('blank: line 2 is blank'),
    });
  });

  test('a long list gives each warning once', () => {
    const { stdout, stderr } = tarwalker(['grep', '-f', 'addresses', 'text'], { cwd });
    expect([stdout, stderr.match(/warning:/g).length]).toEqual(['10.99999+\n', 1]);
  });

  test('a refusal has status 2', () => {
    expect(tarwalker(['grep', '-P', '\\X', 'text'], { cwd })).toMatchObject({ status: 2, stdout: '' });
  });

  test.each([
    ['a=1', false],
    ['a=\\d', true],
  ])('%s loads the translator: %s', (pattern, isLoaded) => {
    const { stderr } = run(process.execPath, ['-r', './loaded.js', CLI, 'grep', pattern, 'text'], { cwd });
    expect(stderr.includes(path.join('cli', 'grep', 'syntax'))).toBe(isLoaded);
  });
});
