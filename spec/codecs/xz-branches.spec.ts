import { unfiltered } from '../../lib/codecs/xz/branches';
import { logText } from '../support/log-text';
import { machineCode } from '../support/machine-code';
import { collect, fixture, flipped, inChunks, survey } from '../support/walking';

const CODE = machineCode(6001);

describe.each(['arm64', 'riscv'])('the %s filter', (name) => {
  const file = fixture(`code-${name}.xz`);

  test('is undone, among streams that lack it', async () => {
    const { entries, codes } = await survey(Buffer.concat([file, fixture('short.xz'), file]));
    expect([entries[0].data, codes]).toEqual([Buffer.concat([CODE, logText(60), CODE]), []]);
  });

  test('gives the same wherever its input is cut', async () => {
    const undo = async (...sizes) =>
      Buffer.concat(await collect(unfiltered(inChunks(Buffer.from(CODE), ...sizes), { name, start: 0 })));
    const whole = await undo(CODE.length);
    expect(whole).not.toEqual(CODE);
    expect(await undo(1, 2, 3, 5, 11)).toEqual(whole);
  });

  test('leaves no damage unseen', async () => {
    for (let offset = 12; offset < file.length; offset += offset < 40 || offset > file.length - 50 ? 1 : 211)
      expect([offset, (await survey(flipped(file, offset))).errors.length]).toEqual([offset, 1]);
    expect((await survey(file.subarray(0, 2000))).codes).toEqual(['TRUNCATED']);
  });
});
