import fc from 'fast-check';
import { chooseStamps } from '../../lib/text/time/choose';
import { LayoutFinder } from '../../lib/text/time/layouts';
import { zoneNamed } from '../../lib/text/time/zone';
import { SEED } from '../support/walking';

const finder = new LayoutFinder(undefined);
const ENDINGS = [
  '',
  ' ',
  ' up',
  ' PM',
  ' PM up',
  ' PMD up',
  ' AM up',
  '.5 up',
  ',120 up',
  ' +0100 up',
  ' +0200 up',
  ' CET up',
  ']',
  '"',
  '1 up',
];

test.each(['2026-03-01 02:10:05', 'Mar  1 02:10:05', '[01/Mar/2026:02:10:05'])(
  'the time of a line that starts with %s does not depend on the line before it',
  (stamp) => {
    const ending = fc.constantFrom(...ENDINGS);
    const property = fc.property(
      fc.constantFrom(' up', ' +0100 up', ' PM up'),
      ending,
      ending,
      (usual, before, after) => {
        const [fresh, used] = [0, 1].map(
          () => chooseStamps(`${stamp}${usual}\n`.repeat(5), finder, zoneNamed('UTC'), 1_772_400_000)[0],
        );
        const timeOf = (stamps, rest) => stamps.timeAt(`${stamp}${rest}\nmore`, 0, stamp.length + rest.length);
        timeOf(used, before);
        expect(timeOf(used, after)).toBe(timeOf(fresh, after));
      },
    );
    fc.assert(property, { ...SEED, numRuns: 1500 });
  },
);
