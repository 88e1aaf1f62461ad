import { STRIDE } from '../support/long';
import { describeWith, run, tarwalker } from '../support/programs';

/** Unicode has given them another case, or made letters of them, since its version 14. */
const REVISED =
  /[\u0295\u10fc\ua7f2-\ua7f4\uab69]|[\u0363-\u036f]|\u0c04|[\u0f82-\u0f83]|[\u1dd3-\u1de6]|[\u{11080}-\u{11081}]/u;
const NAMES = 'alnum alpha blank cntrl digit graph lower print punct space upper xdigit'.split(' ');

const linesOf = ({ bytes }) => bytes.toString().split('\n').slice(0, -1);

describeWith('grep')('each character is in the classes that GNU grep has it in', () => {
  let input;
  beforeAll(() => {
    const codes = [...Array(0x110000).keys()].filter((code) => code < 0x3100 || code % STRIDE === 0);
    const all = codes.map((code) => String.fromCodePoint(code)).filter((each) => !/[\0\n\p{Cs}\p{Cn}]/u.test(each));
    // The C library may know fewer characters than the runtime.
    const text = all.flatMap((each) => (REVISED.test(each) ? [] : `=${each}=\n`)).join('');
    input = run('grep', ['-a', '=[[:print:][:cntrl:]]='], { input: text }).bytes;
  });

  test.each([
    ...NAMES.map((name) => [`=[[:${name}:]]=`]),
    ...['[^[:alpha:]]', '[^[:punct:]]', '[[:punct:][:upper:]]', '[^[:graph:] ]'].map((set) => [`=${set}=`]),
    ...String.raw`=\w= =\W= =\s= =\S= ^=\< \>=$ ^=\b ^=\B`.split(' ').map((pattern) => [pattern]),
    ['-i =[[:upper:]]='],
    ['-i =[^[:lower:]]='],
    ['-w ^='],
  ])('%s', (words) => {
    const args = ['-a', '-G', ...words.split(/(?<=^-\w) /)];
    const [ours, theirs] = [tarwalker(['grep', ...args], { input }), run('grep', args, { input })].map(linesOf);
    const [got, wanted] = [new Set(ours), new Set(theirs)];
    expect(theirs.length).toBeGreaterThan(0);
    expect([ours.filter((line) => !wanted.has(line)), theirs.filter((line) => !got.has(line))]).toEqual([[], []]);
  });
});

test.each([[[]], [Array.from({ length: 70 }, (_, at) => `-eabsent${at}`)]])(
  'to -w, a vowel sign is a letter and a raised digit is not (%#)',
  (more) => {
    const found = tarwalker(['grep', '-w', '-e', 'm', '-e', 'ह', ...more], { input: 'area 5 m²\nहिन्दी\n' });
    expect(linesOf(found)).toEqual(['area 5 m²']);
  },
);
