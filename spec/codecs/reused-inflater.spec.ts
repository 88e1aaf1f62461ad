import { deflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { inflateAtOnce, inflateToSize } from '../../lib/codecs/deflate';
import { logText } from '../support/log-text';
import { flipped, SEED } from '../support/walking';

const TEXT = logText(1000);

test('an engine that is used again gives what a new one does, after sound and damaged streams', () => {
  const harm = fc.constantFrom('none', 'none', 'flip', 'cut', 'tail', 'shorter', 'longer');
  const outcomes = new Set();
  const agrees = (length, level, kind, place) => {
    const sound = deflateRawSync(TEXT.subarray(0, length), { level });
    const at = place % sound.length;
    const harmed = { flip: flipped(sound, at), cut: sound.subarray(0, at), tail: Buffer.concat([sound, sound]) };
    const input = harmed[kind] ?? sound;
    const size = Math.max(0, length + ({ shorter: -1 - (place % 3), longer: 1 }[kind] ?? 0));
    const fresh = inflateAtOnce(input, size);
    const shown = (result) => result && [result.output.toString('latin1'), result.used];
    expect(shown(inflateToSize(input, size))).toEqual(shown(fresh?.output.length === size ? fresh : undefined));
    outcomes.add(fresh?.output.length === size);
  };
  const length = fc.oneof(fc.nat(20), fc.nat(TEXT.length));
  fc.assert(fc.property(length, fc.nat(9), harm, fc.nat(), agrees), { ...SEED, numRuns: 1500 });
  expect(outcomes.size).toBe(2);
});
