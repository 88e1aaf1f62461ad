import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { identify, STOP } from '../../lib';
import { zipOf } from '../support/containers';
import { logText } from '../support/log-text';
import { scaled } from '../support/long';
import { tarOf } from '../support/tars';
import {
  ALL_TYPES,
  fixture,
  flipped,
  inChunks,
  noise,
  onDisk,
  onLinux,
  SEED,
  startsWith,
  survey,
  watchTemporaryFiles,
} from '../support/walking';

const LOG = logText(60).toString();
const DEEP = 'A long näme, with spaces.txt';
const FILES = { 'd/app.log': LOG, [`d/e/${DEEP}`]: 'deep\n', empty: '' };
const WITH_TWIN = { ...FILES, 'd/twin.log': LOG };
const FLAT = { 'app.log': LOG, [DEEP]: 'deep\n', empty: '' };
const bytesOf = (name) => (name.endsWith('.gz') ? gunzipSync(fixture(name)) : fixture(name));

describe.each([
  { name: 'tree.zip', format: 'zip', files: WITH_TWIN, hasLinks: true, checksData: true },
  { name: 'zip64.zip', format: 'zip', files: WITH_TWIN, hasLinks: true, checksData: true },
  { name: 'streamed.zip', format: 'zip', files: WITH_TWIN, checksData: true },
  { name: 'tree.7z', format: '7z', files: WITH_TWIN, hasLinks: true, checksData: true, runs: 12 },
  { name: 'bin.cpio', format: 'cpio', files: FILES, hasLinks: true },
  { name: 'odc.cpio', format: 'cpio', files: FILES, hasLinks: true },
  { name: 'newc.cpio', format: 'cpio', files: FILES, hasLinks: true },
  { name: 'crc.cpio', format: 'cpio', files: FILES, hasLinks: true },
  { name: 'gnu.a', format: 'ar', files: FLAT },
  { name: 'bsd.a', format: 'ar', files: FLAT },
  { name: 'demo.rpm', format: 'rpm', files: { './opt/app.log': LOG }, checksData: true },
  { name: 'rock-ridge.iso.gz', format: 'iso', files: WITH_TWIN, hasLinks: true },
  { name: 'joliet.iso.gz', format: 'iso', files: WITH_TWIN },
  {
    name: 'plain.iso.gz',
    format: 'iso',
    files: { 'D/APP.LOG': LOG, 'D/E/A_LONG_N.TXT': 'deep\n', 'D/TWIN.LOG': LOG, EMPTY: '' },
  },
])('$name', ({ name, format, files, hasLinks, checksData, runs = 300 }) => {
  const bytes = bytesOf(name);
  const named = { name: `x.${format === 'ar' ? 'deb' : format}` };

  test.each([
    ['on disk', () => onDisk('x', bytes)],
    ['as a stream', () => inChunks(bytes, 509)],
    ['nested', () => gzipSync(tarOf({ outer: zipOf([{ name: 'inner', data: gzipSync(bytes) }]) }))],
  ])('is read %s, with no suffix', async (_, input) => {
    const { texts, codes } = await survey(input(), { recurse: true });
    expect([texts, codes]).toEqual([files, []]);
  });

  test('is identified', async () => {
    expect(await identify(bytes)).toEqual({ format, compression: [] });
  });

  (hasLinks ? test : test.skip)('has types, modes and times', async () => {
    const { entries } = await survey(bytes, { types: ALL_TYPES });
    const infos = Object.fromEntries(entries.map(({ info }) => [info.name, info]));
    expect(infos).toMatchObject({
      d: { type: 'directory' },
      link: { type: 'symlink', linkTarget: 'd/app.log' },
      [`d/e/${DEEP}`]: { type: 'file', size: 5, mode: 0o750, mtime: 1700000000 },
      ...(format === 'cpio' && { 'd/twin.log': { type: 'hardlink', linkTarget: 'd/app.log' } }),
    });
  });

  test('a cut is one error, after what there is', async () => {
    // After a cpio trailer there is only padding.
    const length = format === 'cpio' ? bytes.lastIndexOf('TRAILER!!!') + 10 : bytes.length - 1;
    const property = fc.asyncProperty(fc.nat(length - 1), fc.boolean(), async (at, isStream) => {
      const cut = bytes.subarray(0, at);
      const { entries, codes } = await survey(isStream ? inChunks(cut, 700) : cut, named);
      // ar has no end marker, so a cut between members cannot be seen.
      if (format === 'ar' && codes.length === 0) expect(/^\n?.{58}`\n/s.test(bytes.toString('latin1', at))).toBe(true);
      else expect(codes).toEqual([expect.stringMatching(at < 512 ? /TRUNCATED|CORRUPT/ : /TRUNCATED/)]);
      for (const { info, data } of entries.filter((entry) => entry.archname && entry.filepath in files)) {
        expect(startsWith(Buffer.from(files[info.name]), data)).toBe(true);
      }
    });
    await fc.assert(property, { ...SEED, numRuns: scaled(runs) });
  });

  test('a flipped byte never throws, and never gives wrong data in silence where there is a checksum', async () => {
    const used = [...bytes.keys()].filter((at) => bytes[at] !== 0 || bytes[at + 2] !== 0);
    const property = fc.asyncProperty(
      fc.nat(used.length - 1),
      fc.integer({ min: 1, max: 255 }),
      async (index, mask) => {
        const { entries, errors, codes } = await survey(flipped(bytes, used[index], mask), named);
        expect(errors.filter(({ cause }) => /^(Range|Type)Error$/.test(cause?.name))).toEqual([]);
        const contents = entries
          .map(({ data }) => data.toString())
          .filter((text) => text !== '' && text !== 'd/app.log');
        if (checksData && codes.length === 0) expect(Object.values(files)).toEqual(expect.arrayContaining(contents));
      },
    );
    await fc.assert(property, { ...SEED, numRuns: scaled(runs) * 2 });
  });
});

test('a .deb is opened all the way down', async () => {
  const { entries } = await survey(fixture('demo.deb'), { recurse: true, nameMatcher: '*.log' });
  expect(entries).toMatchObject([{ info: { path: ['-', 'data.tar.xz', './opt/app.log.gz'] }, data: Buffer.from(LOG) }]);
});

test("an rpm's payload digest is verified", async () => {
  const rpm = fixture('stored.rpm');
  expect([(await survey(rpm)).codes, (await survey(flipped(rpm, rpm.indexOf('web-1')))).codes]).toEqual([
    [],
    ['CORRUPT'],
  ]);
});

describe('cpio', () => {
  test("the crc variant's checksum is verified", async () => {
    const bytes = fixture('crc.cpio');
    expect((await survey(flipped(bytes, bytes.indexOf('web-1')))).errors).toMatchObject([
      { code: 'CORRUPT', path: ['-', 'd/app.log'] },
    ]);
  });

  test('an initramfs goes on into its compressed part, and other data is a warning', async () => {
    const first = fixture('newc.cpio');
    expect(await survey(Buffer.concat([first, gzipSync(fixture('odc.cpio'))]))).toMatchObject({
      codes: [],
      summary: { handled: 6 },
    });
    expect((await survey(Buffer.concat([first, Buffer.from('junk')]))).codes).toEqual(['TRAILING_DATA']);
  });
});

describe('ISO', () => {
  const iso = bytesOf('rock-ridge.iso.gz');
  const recordOf = (name) => iso.indexOf(`\x01${String.fromCharCode(name.length)}${name}`, 18 * 2048) - 31;

  test('moved directories and long names are put back', async () => {
    const { entries, texts } = await survey(fixture('deep.iso.gz'), { types: ALL_TYPES });
    expect([entries.length, texts[`1/2/3/4/5/6/7/8/9/${'n'.repeat(250)}`]]).toEqual([10, 'bottom\n']);
  });

  test('zisofs is undone', async () => {
    expect((await survey(fixture('zisofs.iso.gz'))).entries[0].data.equals(logText(9000))).toBe(true);
  });

  test('extents of one file are joined', async () => {
    const joined = Buffer.from(iso);
    joined[recordOf('APP.LOG;1') + 25] |= 0x80;
    joined.copy(joined, recordOf('E') + 2, recordOf('A_LONG_N.TXT;1') + 2, recordOf('A_LONG_N.TXT;1') + 18);
    joined[recordOf('E') + 25] = 0;
    expect((await survey(joined)).texts['d/e']).toBe(`${LOG}deep\n`);
  });

  test('a directory that loops is an error, and the rest is read', async () => {
    const looping = Buffer.from(iso);
    looping.copy(looping, recordOf('E') + 2, 16 * 2048 + 158, 16 * 2048 + 174);
    expect(await survey(looping)).toMatchObject({
      names: ['d/app.log', 'd/twin.log', 'empty'],
      errors: [{ code: 'CORRUPT', path: ['-', 'd/e'] }],
    });
  });
});

test.each([
  '070701 is the magic of cpio\n',
  '!<arch>\nis the magic of ar\n',
  'PK is for Phil Katz\n',
  'Rar! she said\n',
])('text that starts like a container is text: %j', async (text) => {
  expect(await survey(Buffer.from(text))).toMatchObject({ texts: { '-': text }, codes: [] });
});

describe('spooling', () => {
  const copies = watchTemporaryFiles();
  const large = zipOf([
    { name: 'big', data: noise(17 << 20), method: 0 },
    { name: 'last', data: 'ok' },
  ]);

  onLinux('a large zip in a stream goes to a file with no name, which is closed however the walk ends', async () => {
    for (const ending of [() => undefined, () => STOP, () => Promise.reject(new Error('mine'))]) {
      let during;
      const fileHandler = () => {
        during = copies();
        return ending();
      };
      await survey(inChunks(large, 1 << 20), { fileHandler }).catch(() => undefined);
      expect([during, copies()]).toEqual([[expect.stringMatching(/ \(deleted\)$/)], []]);
    }
  });

  test('spoolBytes bounds it, and the walk goes on', async () => {
    const outer = tarOf({ 'big.zip': large, after: 'ok' });
    const options = { recurse: true, nameMatcher: '!big', limits: { spoolBytes: 1e6 } };
    expect(await survey(inChunks(outer, 1 << 20), options)).toMatchObject({
      names: ['after'],
      errors: [{ message: expect.stringContaining('limits.spoolBytes') }],
    });
    expect(await survey(onDisk('x.tar', outer), options)).toMatchObject({ names: ['last', 'after'], codes: [] });
  });
});
