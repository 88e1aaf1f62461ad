import fc from 'fast-check';
import { grep, walk } from '../../lib';
import { DEFAULT_LIMITS } from '../../lib/options/limits';
import { collectTask } from '../../lib/tools/grep/collect';
import { TimeSorter } from '../../lib/tools/grep/time-sorter';
import { timingOf } from '../../lib/search/timing';
import { runJob } from '../../lib/jobs';
import { Settings, TREE_RULES } from '../../lib/walker';
import { scaled } from '../support/long';
import { member, tarOf, tarOfBlocks } from '../support/tars';
import { collect, inChunks, SEED, watchTemporaryFiles } from '../support/walking';

const T0 = Date.UTC(2026, 2, 1, 2) / 1000;
const dateAt = (second) => new Date((T0 + second) * 1000);
const stamp = (second) => dateAt(second).toISOString();

const message = fc.constantFrom('INFO fine', 'ERROR pool closed', 'WARN café slow', `INFO ${'x'.repeat(900)}`);
const frame = fc.constantFrom('\tat app.Pool.take', 'Caused by: reset', '', '\tat app.Main.run');
const record = fc.record({ second: fc.nat(20), message, frames: fc.array(frame, { maxLength: 2 }) });
const file = fc.record({
  records: fc.array(record, { minLength: 3, maxLength: 12 }),
  times: fc.constantFrom(1, 1, 1, 60),
  isStamped: fc.nat(5).map(Boolean),
  ending: fc.constantFrom('\n', '\r\n'),
});

/** The file's text, and its records as the generator knows them. */
function made({ records, times, isStamped, ending }, index) {
  let line = 1;
  const all = Array.from({ length: times }, () => records)
    .flat()
    .flatMap(({ second, message, frames }) =>
      isStamped
        ? { time: T0 + second, lines: [`${stamp(second)} ${message}`, ...frames] }
        : [message, ...frames].map((text) => ({ time: null, lines: [text] })),
    )
    .map((each) => ({ ...each, name: `${index}.log`, line: (line += each.lines.length) - each.lines.length }));
  return { name: `${index}.log`, text: all.flatMap(({ lines }) => lines.map((text) => text + ending)).join(''), all };
}

function expected(files, regex, { records, since, until, sort, invert, maxCount = Infinity, before = 0, after = 0 }) {
  let hasUntimed = false;
  const found = files.flatMap(({ all }) => {
    const units = all.flatMap(({ name, time, line, lines }) =>
      (records ? [lines.join('\n')] : lines).map((text, at) => ({ path: ['in', name], line: line + at, text, time })),
    );
    const isInWindow = (time) => !(time * 1000 < since || time * 1000 >= until);
    const matching = units.filter(({ text }) => regex.test(text) !== invert);
    hasUntimed ||= matching.some(({ time }) => time === null);
    const chosen = matching.filter(({ time }) => (time === null ? !since && !until : isInWindow(time)));
    const selected = new Set(chosen.slice(0, maxCount));
    return units.flatMap((unit, at) => {
      if (selected.has(unit)) return unit;
      const isNear = units.slice(Math.max(0, at - after), at + before + 1).some((each) => selected.has(each));
      return isNear ? { ...unit, context: true } : [];
    });
  });
  if (sort) found.sort((a, b) => (a.time ?? 1e12) - (b.time ?? 1e12));
  return { found, warnings: hasUntimed && (sort || since || until) ? ['NO_TIME'] : [] };
}

test('the sorted, windowed output is that of a plain sort in memory', async () => {
  const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
  const property = fc.asyncProperty(
    fc.array(file, { minLength: 1, maxLength: 4 }),
    fc.constantFrom(
      /reset/m,
      /^Caused/m,
      /closed$/m,
      /(?:)/m,
      /café/m,
      /ERROR[^]*Main/m,
      /d\s+at/m,
      /ERROR(?![^]*reset)/m,
    ),
    fc.record({
      ...{
        records: fc.boolean(),
        invert: fc.nat(4).map((n) => n === 0),
        maxCount: maybe(fc.integer({ min: 1, max: 5 })),
      },
      ...{ since: maybe(fc.nat(10).map(dateAt)), until: maybe(fc.integer({ min: 10, max: 20 }).map(dateAt)) },
    }),
    fc.oneof(fc.constant({ sort: 'time' }), fc.record({ before: fc.nat(2), after: fc.nat(2) }), fc.constant({})),
    fc.constantFrom(701, 20_000, 1e6),
    async (models, regex, some, more, size) => {
      const options = { ...some, ...more };
      fc.pre(options.records || options.since || options.until || options.sort ? true : false);
      const files = models.map(made);
      const input = inChunks(tarOf(Object.fromEntries(files.map(({ name, text }) => [name, text]))), size);
      const warnings = [];
      const onWarning = ({ code }) => warnings.push(code);
      const pattern = regex.source === '(?:)' ? '' : new RegExp(regex.source);
      const found = await collect(grep(pattern, input, { ...options, name: 'in', onWarning }));
      const wanted = expected(files, regex, options);
      expect(JSON.stringify(found, Object.keys({ path: 0, line: 0, text: 0, time: 0, context: 0 }))).toBe(
        JSON.stringify(wanted.found, ['path', 'line', 'text', 'time', 'context']),
      );
      expect(warnings).toEqual(wanted.warnings);
    },
  );
  await fc.assert(property, { ...SEED, numRuns: scaled(400) });
});

const TRACE = `starting\nup\n${stamp(1)} INFO up\n${stamp(2)} ERROR failed\r\n\tat a.B\r\nCaused by: x\n${stamp(3)} INFO on`;

test.each([undefined, /^(Caused|\S+ INFO)/])(
  'grep and file.records() cut a file alike, with start %s',
  async (start) => {
    const input = tarOf({ 'a.log': TRACE });
    const records = [];
    for await (const { file } of walk(input)) records.push(...(await collect(file.records({ start }))));
    const matches = await collect(grep('', input, { records: start ?? true }));
    expect(matches.map(({ line, time, text }) => ({ line, time, text }))).toEqual(records);
    expect(records.map(({ text }) => text).join('\n')).toBe(TRACE.replaceAll('\r', ''));
  },
);

test('a list of whole lines matches any line of a record', async () => {
  const list = [...Array.from({ length: 100 }, (_, n) => `other ${n}`), 'Caused by: x', 'no\nsuch'];
  const [match] = await collect(grep(list, Buffer.from(TRACE), { records: true, wholeLine: true, details: true }));
  expect(match.text.slice(...match.spans[0])).toBe('Caused by: x');
});

test('details give the entry, the spans and the first groups; context is marked', async () => {
  const input = tarOf({ 'a.log': 'one\né id=1 id=22\nthree\n' });
  const [before, match] = await collect(grep(/id=(?<id>\d+)/, input, { details: true, before: 1 }));
  expect(before).toMatchObject({ line: 1, context: true, spans: [], groups: {} });
  expect(match).toMatchObject({
    spans: [
      [2, 6],
      [7, 12],
    ],
    groups: { id: '1' },
    info: { name: 'a.log', size: 24 },
  });
  expect(match).not.toHaveProperty('time');
  expect(match).not.toHaveProperty('context');
});

test.each([
  ['a\nb', true],
  [/a\nb/, true],
  [/a(\r?\n)+b/, true],
  [/a(?=[\n])/, true],
  [/a\n?b/, false],
  [/a\n|b/, false],
  [/a[^\n]/, false],
  [/a\\n/, false],
])('%p needs a line break: %s', async (pattern, isWarned) => {
  const codes = [];
  for (const records of [false, true])
    await collect(grep(pattern, Buffer.from('c\n'), { records, onWarning: ({ code }) => codes.push(code) }));
  expect(codes).toEqual(isWarned ? ['SPANS_LINES'] : []);
});

test.each([
  [{ sort: 'time', after: 1 }, /sort.*context/],
  [{ since: 'soon' }, /since/],
  [{ since: new Date(NaN) }, /since/],
  [{ since: '2026-03-02', until: '2026-03-01' }, /until/],
  [{ timeZone: 'Mars/Olympus' }, /timeZone/],
])('%j is refused at once', (options, message) => expect(() => grep('x', 'none', options)).toThrow(message));

test('a sort gives what it found before an error, and then the error', async () => {
  const input = tarOf({ a: `${stamp(2)} x\n`, b: `${stamp(1)} x\n`, c: 'y'.repeat(2000) }).subarray(0, 3000);
  const names = [];
  const reading = async () => {
    for await (const { path } of grep('x', input, { sort: 'time' })) names.push(path[1]);
  };
  await expect(reading()).rejects.toMatchObject({ code: 'TRUNCATED' });
  expect(names).toEqual(['b', 'a']);
});

describe('a sort that spills', () => {
  const spills = watchTemporaryFiles();
  const seconds = Array.from({ length: 6000 }, (_, n) => (n * 7919) % 50);
  const lines = seconds.map((second, n) => `${stamp(second)} ${n}${n === 3000 ? 'z'.repeat(2 ** 21) : ''}`);

  async function sorted(spoolBytes) {
    const sorter = new TimeSorter({ ...DEFAULT_LIMITS, spoolBytes }, 10_000);
    const selection = { invert: false, before: 0, after: 0, maxCount: Infinity, countsLines: true };
    const query = { ...selection, patterns: [''], skipsBinary: false, encoding: undefined, timing: timingOf({}) };
    const plan = { settings: new Settings({}, TREE_RULES), inputs: [inChunks(Buffer.from(lines.join('\n')), 3000)] };
    const job = { host: { worker: '' }, name: '', data: query, task: collectTask(query) };
    const error = await runJob(plan, { ...job, deliver: (batch: Buffer) => sorter.add(batch) }).then(
      () => undefined,
      (thrown) => thrown,
    );
    const texts = [];
    await sorter.replay(
      (_, block, start, end) => texts.push(block.toString('utf8', start, end).trim()),
      () => undefined,
    );
    sorter.close();
    return { texts, error };
  }
  const inOrder = (count) =>
    lines.slice(0, count).sort((a, b) => Date.parse(a.slice(0, 24)) - Date.parse(b.slice(0, 24)));

  test('is stable, and leaves no descriptor open', async () => {
    expect(await sorted(1e9)).toEqual({ texts: inOrder(6000), error: undefined });
    if (process.platform === 'linux') expect(spills()).toEqual([]);
  });

  test('ends at spoolBytes, and keeps what it had', async () => {
    const { texts, error } = await sorted(150_000);
    expect(error).toMatchObject({ code: 'LIMIT', message: expect.stringContaining('spoolBytes') });
    expect(texts.length).toBeGreaterThan(2000);
    expect(texts).toEqual(inOrder(texts.length));
  });
});

describe('a search and records() agree on each time', () => {
  async function expectAgreement(text, options = {}) {
    const input = () => inChunks(Buffer.from(text), 5000);
    const records = [];
    for await (const { file } of walk(input(), { onWarning() {} }))
      records.push(...(await collect(file.records(options))));
    const hits = records.filter((each) => each.text.includes('hit')).map(({ line, time }) => ({ line, time }));
    expect(await collect(grep('hit', input(), { records: true, ...options }))).toMatchObject(hits);
    return hits.map(({ time }) => time);
  }

  test.each([
    ['\r\n', 'a', 1500, true],
    ['\n', 'é', 1400, false],
  ])(
    'where the line that settles day and month is near the end of the sample: %j',
    async (end, letter, count, isSeen) => {
      const line = `01/02/2026 02:10:05 ${letter.repeat(isSeen ? 22 : 15)}${end}`;
      const text = `01/02/2026 02:10:05 hit${end}${line.repeat(count)}27/02/2026 02:10:05 up${end}`;
      expect(await expectAgreement(text)).toEqual([isSeen ? Date.UTC(2026, 1, 1, 2, 10, 5) / 1000 : null]);
    },
  );

  test('as summer time ends', async () => {
    const [timeZone, from] = ['Europe/Berlin', Date.UTC(2026, 9, 24, 23) / 1000];
    const wall = (n) => new Date((from + n + (n < 7200 ? 7200 : 3600)) * 1000).toISOString().slice(0, 19);
    const text = Array.from({ length: 14_400 }, (_, n) => `${wall(n)} ${n % 5000 ? 'up' : 'hit'}\n`).join('');
    expect(await expectAgreement(text, { timeZone })).toEqual([from, from + 5000, from + 10_000]);
  });
});

test.each([
  ['2026-03-01 02:00:05 hit', [3], []],
  ['2026-03-01 02:00:05 a\n\tat hit', [4], []],
  ['Mär  1 02:00:05 hit', [3], []],
  ['2026-03-01 01:00:05 hit', [], []],
  ['2026-03-01 02:00:05 a', [], []],
  ['Error: reset at 2026-03-01 02:00:05 hit', [], []],
  ['02:00:05 hit', [], ['NO_TIME']],
])('a window takes a line by its own stamp, or says that it cannot read it: %j', async (line, numbers, codes) => {
  const warnings = [];
  const input = tarOfBlocks(
    member('a', `${stamp(60)} hit\n${stamp(61)} up\n${line}\n${stamp(62)} up\n`, { mtime: T0 }),
  );
  const options = { since: dateAt(0), until: dateAt(10), onWarning: ({ code }) => warnings.push(code) };
  const found = await collect(grep('hit', inChunks(input, 50), options));
  expect([found.map(({ line }) => line), warnings]).toEqual([numbers, codes]);
});

test('a window over a busy log gives what a filter of all its records gives', async () => {
  const clock = (second) => stamp(second).slice(11, 19);
  const forms = [
    (second, zone) => `2026-03-01T${clock(second)}.${second % 7}${zone.replace(/..$/, ':$&')}`,
    (second, zone) => `2026-03-01 ${clock(second)}${zone === '+0000' ? '' : ` ${zone}`}`,
    (second) => `Mar  1 ${clock(second)} db1`,
    (second, zone) => `10.0.0.${second % 200} - - [01/Mar/2026:${clock(second)} ${zone}]`,
    (second, zone) => `[pod/a-${second % 3}] 2026-03-01 ${clock(second)},120 ${zone}`,
    (second, zone) => `{"level":30,"time":"2026-03-01T${clock(second)}${zone}","msg":"`,
  ];
  // An hour ahead with the offset to match, so that only the zone tells that a line is in the window.
  const odd = fc.record({
    at: fc.integer({ min: 150, max: 300 }),
    form: fc.option(fc.nat(forms.length), { freq: 2 }),
    zone: fc.constantFrom('+0000', '+0100'),
  });
  const property = fc.asyncProperty(
    fc.nat(forms.length - 1),
    fc.array(odd, { maxLength: 20 }),
    fc.constantFrom(0, 3600),
    fc.boolean(),
    async (usual, odds, from, records) => {
      const texts = Array.from({ length: 600 }, (_, n) => `${forms[usual](from + (n >> 1), '+0000')} hit`);
      for (const { at, form, zone } of odds)
        texts[at] =
          form !== forms.length
            ? `${forms[form ?? usual](zone === '+0100' ? 3600 + (at >> 1) : 100, zone)} hit`
            : '[hit';
      const input = tarOfBlocks(member('a.log', texts.join('\n'), { mtime: T0 }));
      const search = (options) =>
        collect(grep('hit', inChunks(input, 9000), { ...options, timeZone: 'UTC', onWarning() {} }));
      const all = await search(records ? { records } : { since: dateAt(-1e6) });
      const inWindow = all.filter(({ time }) => time >= T0 + 95 && time < T0 + 125);
      expect(await search({ records, since: dateAt(95), until: dateAt(125) })).toEqual(inWindow);
    },
  );
  await fc.assert(property, { ...SEED, numRuns: scaled(300) });
});
