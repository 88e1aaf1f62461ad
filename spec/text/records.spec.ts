import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { TarDirWalker } from '../../lib';
import { END, header, padded } from '../support/tars';
import { inChunks, onDisk } from '../support/walking';

const T = Date.parse('2026-02-27T02:10:00Z') / 1000;
const LOG =
  'banner\n\n2026-02-27 02:10:00,500 failed\r\nError: at 2026-02-27 02:09:59\n\tat a\n2026-02-27 02:10:01,000 é';
const RECORDS = [
  { line: 1, time: null, text: 'banner\n' },
  { line: 3, time: T + 0.5, text: '2026-02-27 02:10:00,500 failed\nError: at 2026-02-27 02:09:59\n\tat a' },
  { line: 6, time: T + 1, text: '2026-02-27 02:10:01,000 é' },
];

async function read(input, options, walkerOptions = {}) {
  const [records, problems] = [[], []];
  await new TarDirWalker({
    onError: (error) => problems.push(error),
    onWarning: (warning) => problems.push(warning),
    async fileHandler(file) {
      for await (const record of file.records(options)) records.push(record);
    },
    ...walkerOptions,
  }).handlePath(input);
  return { records, problems, codes: problems.map(({ code }) => code) };
}

test('a record is a stamped line and those after it, however the bytes come', async () => {
  for (const bytes of [Buffer.from(LOG), Buffer.from(`\ufeff${LOG}`, 'utf16le')])
    expect(await read(inChunks(bytes, 1, 7))).toMatchObject({ records: RECORDS, codes: [] });
});

test('records go on past the lines that the form was chosen from', async () => {
  const texts = Array.from({ length: 9000 }, (_, n) => `${new Date((T + n) * 1000).toISOString()} up\n\tat ${n}`);
  const { records } = await read(inChunks(Buffer.from(texts.join('\n')), 5000));
  expect(records).toEqual(texts.map((text, n) => ({ line: 2 * n + 1, time: T + n, text })));
});

test('a timeFormat may have letters that are not ASCII', async () => {
  const { records } = await read(onDisk('log', '2026年02月27日 02:10:00 é\n'), { timeFormat: '%Y年%m月%d日 %T' });
  expect(records).toEqual([{ line: 1, time: T, text: '2026年02月27日 02:10:00 é' }]);
});

test('with no stamps each line is a record, unless `start` says otherwise', async () => {
  const path = onDisk('notes', '* a\nb\n* c\n* d\n');
  expect((await read(path)).records.map(({ text }) => text)).toEqual(['* a', 'b', '* c', '* d']);
  expect((await read(path, { start: /^\*/g })).records.map(({ text }) => text)).toEqual(['* a\nb', '* c', '* d']);
});

test("a member with no mtime takes the year from its archive's", async () => {
  const text = 'Feb 27 03:10:00 db1 up\n';
  const path = onDisk('a.tar', Buffer.concat([header({ size: text.length, mtime: 0 }), padded(text), END]));
  fs.utimesSync(path, new Date('2019-06-01'), new Date('2019-06-01'));
  const { records } = await read(path, { timeZone: 'Europe/Berlin' });
  expect(records[0].time).toBe(Date.parse('2019-02-27T02:10:00Z') / 1000);
});

test('a stamp in doubt starts a record with no time, and is told of once', async () => {
  const { records, problems } = await read(onDisk('log', '01/02/2026 02:10:00 a\nb\n01/02/2026 02:10:01 c\n'));
  expect(records.map(({ line, time }) => [line, time])).toEqual([
    [1, null],
    [3, null],
  ]);
  expect(problems).toMatchObject([{ code: 'NO_TIME', message: expect.stringContaining('timeFormat') }]);
});

test('what came before an error is given first', async () => {
  const { records, codes } = await read(onDisk('log.gz', gzipSync(LOG).subarray(0, -4)));
  expect([records, codes]).toEqual([RECORDS, ['TRUNCATED']]);
});

test('a record is held to bufferBytes', async () => {
  const path = onDisk('log', `2026-02-27 02:10:00 a\n${'b\n'.repeat(5000)}`);
  const { problems } = await read(path, {}, { limits: { bufferBytes: 1000 } });
  expect(problems).toMatchObject([{ message: expect.stringContaining('a record is too long') }]);
});

test.each([{ start: '^a' }, { timeZone: 'Mars' }, { timeFormat: '%Q' }, { zone: 'UTC' }])('%j is refused', (options) =>
  expect(read(onDisk('log', LOG), options)).rejects.toThrow(Object.keys(options)[0]),
);
