import { grep, walk } from '../../lib';
import { tarOf } from '../support/tars';
import { collect, inChunks, survey } from '../support/walking';

const utf32 = (text) => Buffer.from(Uint32Array.from(text, (character) => character.codePointAt(0)).buffer);
const ENCODERS = {
  'UTF-16LE': (text) => Buffer.from(text, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(text, 'utf16le').swap16(),
  'UTF-32LE': utf32,
  'UTF-32BE': (text) => utf32(text).swap32(),
  'UTF-32LE with a mark': (text) => utf32(`\ufeff${text}`),
};

async function linesOf(input) {
  for await (const { file } of walk(input, { decompress: false })) return await collect(file.lines());
}

describe.each(Object.entries(ENCODERS))('%s', (_, encode) => {
  test.each(['step 1 ok 😀', 'служба остановлена, код 5', '12:00 サービスが停止しました'])(
    '%s is recognised',
    async (line) => {
      for (const count of [1, 100]) {
        const bytes = encode(`${line}\r\n`.repeat(count));
        expect(await linesOf(inChunks(bytes, 7))).toEqual(Array(count).fill(line));
        expect(await collect(grep(line, inChunks(bytes, 7)))).toHaveLength(count);
      }
    },
  );
});

test.each(['abc\0'.repeat(200), 'PATH=/bin\0HOME=/root\0', `\x01\0\x02\0${'a\0'.repeat(9)}abc`])(
  'bytes that only have NULs are not taken for UTF-16: %#',
  async (text) => expect(await linesOf(Buffer.from(text))).toEqual([text]),
);

describe('grep in text that is not UTF-8', () => {
  const archive = tarOf({ a: Buffer.from('x\nÜberlauf\n', 'latin1'), b: 'Überlauf', binary: Buffer.of(0, 0xdc, 1) });
  const search = async (pattern, options) => {
    const warnings = [];
    const matches = await collect(grep(pattern, archive, { ...options, onWarning: (each) => warnings.push(each) }));
    return [matches.map(({ path }) => path[1]), warnings.map(({ code, path }) => `${code} ${path[1]}`)];
  };

  test.each(['Überlauf', /\xdcber/])('warns of %p', async (pattern) => {
    expect(await search(pattern)).toEqual([['b'], ['NOT_UTF8 a']]);
  });

  test('is quiet for ASCII, and takes an encoding', async () => {
    expect(await search('berlauf')).toEqual([['a', 'b'], []]);
    expect(await search('Überlauf', { encoding: 'windows-1252' })).toEqual([['a'], []]);
    expect(() => grep('x', archive, { encoding: 'klingon' })).toThrow(TypeError);
  });
});

test('globs ignore Unicode normalisation', async () => {
  const [composed, decomposed] = ['café.csv', 'café.txt'.normalize('NFD')];
  for (const nameMatcher of ['café*', 'café*'.normalize('NFD'), 'caf?.*'])
    expect((await survey(tarOf({ [composed]: '', [decomposed]: '' }), { nameMatcher })).names).toEqual([
      composed,
      decomposed,
    ]);
});
