import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { grep } from '../../lib';
import { PlainSieve } from '../../lib/walker/plain-sieve';
import { zipOf } from '../support/containers';
import { scaled } from '../support/long';
import { header, member, paxHeader, tarOf, tarOfBlocks } from '../support/tars';
import { collect, flipped, inChunks, SEED } from '../support/walking';

const HIT = 'one\nthe needle\n';
const DATA = [
  ...[
    '',
    'quiet\n',
    '[x] quiet',
    'BZh quiet',
    'x'.repeat(512),
    'y\n'.repeat(3000),
    'the nee',
    'dle',
    HIT,
    'needle',
    'a NEEDLE',
  ],
  ...[gzipSync(HIT), tarOf({ inner: HIT }), zipOf([{ name: 'z', data: HIT, deflate: true }])],
  ...[Buffer.from(HIT, 'utf16le'), Buffer.from(`\ufeff${HIT}`, 'utf16le'), Buffer.from(`\ufeffneedle`)],
  ...['begin 644 a\n#86)C\n', 'ANDROID BACKUP\n5\n1\nnone\n', `!<arch>\n`, Buffer.from('caf\xe9', 'latin1')],
];
const name = fc.constantFrom('a.log', 'b.log', 'c', 'd.gz', 'e.TAR', 'needle.txt', 'f/', 'n'.repeat(100));
const quiet = fc.constantFrom(member('q.log', 'nothing\n'), member('r.log', '2026 nothing\n'.repeat(60)));
const odd = fc.oneof(
  fc.tuple(name, fc.constantFrom(...DATA)).map((parts) => member(...parts)),
  fc.tuple(name, fc.constantFrom(...DATA)).map((parts) => member(...parts)),
  fc.constantFrom(
    paxHeader({ path: 'long.gz' }),
    paxHeader({ comment: 'x' }, 'g'),
    header({ name: 'l', flag: '1', link: 'q.log' }),
    flipped(member('bad', 'x'), 3),
  ),
);

test('a search that passes over quiet files gives what one that offers each gives', async () => {
  const passes = jest.spyOn(PlainSieve.prototype, 'passes');
  const outcome = async (bytes, size, pattern, options) => {
    const said = [];
    const note = ({ message }) => said.push(message);
    const counts = [];
    const onProgress = ({ entries }) => counts.push(entries);
    const matches = await collect(
      grep(pattern, inChunks(bytes, size), { ...options, onError: note, onWarning: note, onProgress }),
    );
    return [matches, said, counts.at(-1)];
  };
  const property = fc.asyncProperty(
    fc.array(fc.oneof({ arbitrary: quiet, weight: 3 }, { arbitrary: odd, weight: 1 }), {
      minLength: 20,
      maxLength: 60,
    }),
    fc.constantFrom(9000, 20_001, 1e6),
    fc.constantFrom('needle', /^needle$/, /^(the|a) n/, /e{2}dle$/, /^[a-z]{6}$/, ['needle', 'quiet'], 'é', /^$/),
    fc.record({ ignoreCase: fc.boolean(), invert: fc.nat(9).map((n) => n === 0), wholeWord: fc.boolean() }),
    async (members, size, pattern, options) => {
      const bytes = tarOfBlocks(...members);
      expect(await outcome(bytes, size, pattern, options)).toEqual(
        await outcome(bytes, size, pattern, { ...options, fileMatcher: () => true }),
      );
    },
  );
  await fc.assert(property, { ...SEED, numRuns: scaled(200) });
  expect(passes.mock.results.filter(({ value }) => value).length).toBeGreaterThan(scaled(500));
});
