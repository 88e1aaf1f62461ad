import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { grep, TarDirWalker, walk } from '../../lib';
import { ENTRIES, JOURNAL_REMOTE, journalOf, said, VARIANTS, words } from '../support/journals';
import { describeWith, run, tarwalker } from '../support/programs';
import { tarOf } from '../support/tars';
import {
  collect,
  fixture,
  flipped,
  inChunks,
  onDisk,
  onLinux,
  survey,
  tree,
  watchTemporaryFiles,
} from '../support/walking';

const MiB = 2 ** 20;
const journal = (variant) => gunzipSync(fixture(`${variant}.journal.gz`));
const journalctlOf = (variant) => gunzipSync(fixture(`${variant}.journal.txt.gz`)).toString();
const numbered = (count) => Array.from({ length: count }, (_, number) => `event ${number}`);
const patched = (bytes, at, part) => Buffer.from(bytes).fill(part, at, at + part.length);

/** Every line that a search sees, the messages of those that `said` made, and every problem. */
async function search(input, options = {}) {
  const problems = [];
  const note = (problem) => problems.push(problem);
  const lines = (await collect(grep(/^/, input, { onError: note, onWarning: note, ...options }))).map(
    ({ text }) => text,
  );
  return {
    text: lines.map((line) => `${line}\n`).join(''),
    messages: lines.map((line) => line.replace(/^\S+ web1 app\[7\]: /, '')),
    codes: problems.map(({ code }) => code),
    reasons: problems.map(({ reason }) => reason),
  };
}

/** An lz4 field of `start`, whose last byte is then repeated until it has `size`. */
function lz4Run(start, size) {
  const more = (length) => [Buffer.alloc(Math.floor(length / 255), 255), Buffer.of(length % 255)];
  const literals = [Buffer.of(0xff), ...more(start.length - 15), Buffer.from(start)];
  return Buffer.concat([words(size), ...literals, Buffer.of(1, 0), ...more(size - start.length - 19), Buffer.of(0)]);
}

/** `count` entries that share one field, stored as `packed`. */
const sharing = (packed, count, codec = 'lz4') =>
  journalOf([...Array(count).fill(['MESSAGE=replaced', 'x'.repeat(512)]), said('after')], {
    codec,
    pack: () => packed,
  });

describe('wording', () => {
  test.each(Object.keys(VARIANTS))('%s is as journalctl read it', async (variant) => {
    expect(await search(journal(variant))).toMatchObject({ text: journalctlOf(variant), codes: [] });
  });

  describeWith(
    'journalctl',
    JOURNAL_REMOTE,
    'xz',
    'lz4',
    'zstd',
  )('with the programs', () => {
    const entries = [
      ...ENTRIES,
      said(`a long trace${'\r\n\tat \x1b[1mone\x1b[0m of its frames'.repeat(20000)}\n`),
      ...numbered(4000).map((message, number) => [`_PID=${number % 700}`, `N=${number}`, `MESSAGE=${message}`]),
      ...ENTRIES,
    ];
    // Later releases differ in the zone, and in the indent that follows from it.
    const alike = /^systemd 252 /.test(run('sh', ['-c', 'journalctl --version']).stdout)
      ? (text) => text
      : (text) => text.replaceAll('+00:00', '+0000').replace(/^ +/gm, ' ');

    test.each(Object.keys(VARIANTS))('%s is as journalctl reads it', (variant) => {
      const file = onDisk('system.journal', VARIANTS[variant](entries));
      const expected = run('journalctl', ['--file', file, '-o', 'short-iso-precise', '--utc']).stdout;
      const { stdout, stderr } = tarwalker(['grep', '-h', '', file]);
      expect(expected).toContain('event 3999\n');
      expect([alike(stdout), stderr]).toEqual([alike(expected), '']);
    });
  });

  test('what journalctl calls blob data is shown, without a NUL', async () => {
    const { bytes } = journalOf(['50%\rdone', 'a\0b', '\x1b[2Kbell\x07', 'caf\xe9'].map(said));
    expect((await search(bytes)).messages).toEqual(['50%\rdone', 'a\ufffdb', '\x1b[2Kbell\x07', 'caf\ufffd']);
  });

  test('an entry is one record, whatever its fields hold', async () => {
    const forged = '\n2026-03-02T13:00:00.000000+0000 forged';
    const { bytes } = journalOf([said(`a${forged}`), [`SYSLOG_IDENTIFIER=b${forged}`, 'MESSAGE=c'], said('d')]);
    const records = await collect(grep(/^/, bytes, { records: true }));
    expect(records.map(({ line, time }) => [line, (time - 1772452800).toFixed(2)])).toEqual([
      [1, '0.00'],
      [3, '0.25'],
      [5, '0.50'],
    ]);
  });
});

describe('where it comes from', () => {
  const [bytes, text] = [journal('old-xz'), journalctlOf('old-xz')];

  test.each([
    ['a pipe', () => inChunks(bytes, 1, 7, 600)],
    ['a gzip stream', () => gzipSync(bytes)],
    ['a small tar member', () => tarOf({ 'system@1.journal~': bytes, empty: '' })],
  ])('%s', async (_, input) => {
    expect(await search(input())).toMatchObject({ text, codes: [] });
  });

  test('threads, and -I', () => {
    const root = tree(Object.fromEntries(Object.keys(VARIANTS).map((name) => [`${name}.journal`, journal(name)])));
    const options = { env: { TARWALKER_EAGER_THREADS: '1' } };
    const { stdout, stderr } = tarwalker(['grep', '-Ihc', 'disk full|denied', root], options);
    expect([stdout, stderr]).toEqual(['4\n'.repeat(5), '']);
  });

  describeWith('tar', 'cp')('with holes', () => {
    test('a sparse member', async () => {
      const root = tree({ dense: journal('compact') });
      run('cp', ['--sparse=always', 'dense', 'system.journal'], { cwd: root });
      const archive = run('tar', ['-Sc', 'system.journal'], { cwd: root }).bytes;
      expect(await search(archive)).toMatchObject({ text: journalctlOf('compact'), codes: [] });
    });
  });

  test('file.grep() gets the text, and a handler the bytes', async () => {
    const counts = [];
    for await (const { file } of walk(tarOf({ a: bytes }))) counts.push((await collect(file.grep('disk full'))).length);
    expect(counts).toEqual([3]);
    expect((await survey(tarOf({ a: bytes }))).entries[0].data).toEqual(bytes);
  });

  test('a text that starts with the signature is text', async () => {
    const text = 'LPKSHHRH is how a journal starts\n';
    expect(await search(Buffer.from(text))).toMatchObject({ text, codes: [] });
  });
});

describe.each([false, true])('with isCompact %s', (isCompact) => {
  const messages = numbered(6);
  const { bytes, spans, places } = journalOf(messages.map(said), { isCompact });
  const without = (...numbers) => messages.filter((_, number) => !numbers.includes(number));
  const damageAt = (offset) => ({ codes: ['CORRUPT'], reasons: [expect.stringContaining(`at byte ${offset}:`)] });

  test('a cut leaves every whole entry, and is an error only if one is lost', async () => {
    for (let length = 12; length <= bytes.length; length += 4) {
      const whole = spans.filter(({ end }) => end <= length).length;
      const expected = { messages: messages.slice(0, whole), codes: whole < 6 ? ['TRUNCATED'] : [] };
      expect({ length, ...(await search(bytes.subarray(0, length))) }).toMatchObject({ length, ...expected });
    }
  });

  test('a cut in the archive around it is told once', async () => {
    const cut = tarOf({ a: bytes }).subarray(0, 512 + spans[4].end);
    expect(await search(cut)).toMatchObject({ messages: without(5), codes: ['TRUNCATED'] });
  });

  test('a file that is being written has no error, wherever the writer is', async () => {
    const lagging = patched(bytes, 152, words(3, 3));
    for (let length = spans[2].end; length <= bytes.length; length += 8) {
      const { messages: found, codes } = await search(Buffer.concat([lagging.subarray(0, length)], 8192));
      const whole = spans.filter(({ end }) => end <= length).length;
      expect([found.slice(0, whole), codes]).toEqual([messages.slice(0, whole), []]);
    }
  });

  test('entries that are counted but never reached the disk are damage', async () => {
    const lost = Buffer.concat([bytes.subarray(0, spans[3].end)], bytes.length);
    expect(await search(lost)).toMatchObject({ messages: without(4, 5), ...damageAt(spans[3].end) });
  });

  const [entry, field] = [spans[2].start, places.get('MESSAGE=event 2')];
  test.each([
    ['an entry has no type', entry, words(0), entry, [2]],
    ['an entry is too long', entry + 8, words(2 ** 40), entry, [2]],
    ['an entry covers the next', entry + 8, words(512), entry, []],
    ['an entry has no time', entry + 24, words(0), entry, [2]],
    ['an entry points ahead', entry + 64, words(bytes.length - 8), entry, [2]],
    ['a field has unknown flags', field + 1, Buffer.of(8), field, [2]],
    ['a field is too long', field + 8, words(2 ** 40), field, [2]],
    ['several objects are zeros', field, Buffer.alloc(spans[3].end - field), field, [2, 3]],
    ['the header has a wrong size', 88, words(2 ** 40), 2 ** 40, []],
  ])('the search goes on where %s', async (_, at, part, offset, lost) => {
    expect(await search(patched(bytes, at, part))).toMatchObject({ messages: without(...lost), ...damageAt(offset) });
  });

  test('a damaged field that all entries share costs none of them', async () => {
    const { text, codes } = await search(flipped(bytes, places.get('_HOSTNAME=web1'), 3));
    expect([text.match(/0000 app\[7\]: event/g).length, codes]).toEqual([6, ['CORRUPT']]);
  });

  test('no damage to the type or size of an entry loses it in silence', async () => {
    for (let bit = 0; bit < 128; bit++) {
      const found = await search(flipped(bytes, entry + (bit >> 3), 1 << (bit & 7)));
      expect(found.messages).toEqual(expect.arrayContaining(without(2)));
      if (!found.messages.includes('event 2')) expect(found.codes).toEqual(['CORRUPT']);
    }
  });

  test('an unknown feature is refused only if it is incompatible', async () => {
    expect(await search(flipped(bytes, 12, 0x20))).toMatchObject({ text: '', codes: ['UNSUPPORTED'] });
    const withNewType = patched(flipped(bytes, 8, 0x40), 264, Buffer.of(9));
    expect(await search(withNewType)).toMatchObject({ messages, codes: [] });
  });
});

describe('compressed fields', () => {
  test.each(['xz', 'lz4', 'zstd'])('damage to %s is told once, and passed', async (codec) => {
    const { messages, codes } = await search(sharing(Buffer.alloc(64, 0xf7), 2, codec).bytes);
    expect([messages.length, messages[2], codes]).toEqual([3, 'after', ['CORRUPT']]);
  });

  test('a decoder keeps to decoderBytes', async () => {
    const { text, codes } = await search(journal('new-zstd'), { limits: { decoderBytes: 1024 } });
    expect([text.match(/disk full/g).length, codes]).toEqual([3, ['LIMIT']]);
  });

  test('a message keeps to bufferBytes, and a field that is not shown need not', async () => {
    const limits = { bufferBytes: MiB };
    const huge = (name) => sharing(lz4Run(`${name}=the start of it`, 8 * MiB), 1).bytes;
    expect((await search(huge('COREDUMP'), { limits })).codes).toEqual([]);
    const { messages, codes } = await search(huge('MESSAGE'), { limits });
    expect([messages[0].includes('the start'), messages.at(-1), codes[0]]).toEqual([true, 'after', 'LIMIT']);
  });

  test('a message that many entries share counts each time', async () => {
    const { bytes } = sharing(lz4Run('MESSAGE=again and again', MiB), 20);
    const found = await search(bytes, { limits: { totalBytes: 5 * MiB } });
    expect([found.text.match(/again and/g).length, found.codes]).toEqual([4, ['LIMIT']]);
  });
});

describe('a journal too large for memory', () => {
  const filler = (number) => `FILLER=${String(number).padEnd(100000)}`;
  const messages = numbered(200).map((message, number) => (number % 50 ? message : 'the first again'));
  const { bytes } = journalOf(messages.map((message, number) => [...said(message), filler(number)]));
  const copies = watchTemporaryFiles();
  // A copy is closed in the background.
  async function settled() {
    for (let tries = 0; tries < 500 && copies().length > 0; tries++) await sleep(10);
  }

  test('is read through a copy, or as far as spoolBytes allows', async () => {
    expect(await search(inChunks(bytes, MiB))).toMatchObject({ messages, codes: [] });
    const part = await search(inChunks(bytes, MiB), { limits: { spoolBytes: 8 * MiB } });
    expect(part).toMatchObject({ messages: messages.slice(0, 83), codes: ['LIMIT'] });
  });

  onLinux('leaves no copy when the search is left halfway', async () => {
    const held = [];
    async function fileHandler(file) {
      await file.grep('event').next();
      held.push(copies().length);
    }
    await new TarDirWalker({ fileHandler }).handlePath(tarOf({ a: bytes }));
    await settled();
    expect([held, copies()]).toEqual([[1], []]);
  });

  onLinux('stops at an abort', async () => {
    const controller = new AbortController();
    const reason = new Error('enough');
    const matches = grep('event', bytes, { signal: controller.signal });
    await matches.next();
    controller.abort(reason);
    await expect(collect(matches)).rejects.toBe(reason);
    await settled();
    expect(copies()).toEqual([]);
  });
});

describe('a log that is not decoded', () => {
  const logOf = (start) =>
    Buffer.concat([Buffer.concat([Buffer.from(start, 'latin1')], 4096), Buffer.from('\nplain\n')]);
  const evtx = logOf('ElfFile\0');

  test.each([
    ['evtxexport', evtx],
    ['evtexport', logOf('0\0\0\0LfLe')],
    ['log show', logOf('\0\x10\0\0\x11\0\0\0\xd0')],
  ])('is sent to %s, and its bytes are searched', async (program, bytes) => {
    const expected = { codes: ['NOT_DECODED'], reasons: [expect.stringContaining(program)] };
    expect(await search(tarOf({ log: bytes }))).toMatchObject({ text: expect.stringContaining('plain'), ...expected });
  });

  test('is told under -I too', () => {
    const { stdout, stderr } = tarwalker(['grep', '-I', 'plain', onDisk('System.evtx', evtx)]);
    expect([stdout, stderr]).toEqual(['', expect.stringMatching(/System\.evtx.*wevtutil/)]);
  });

  test('is not told if it has no event, unless it was still open', async () => {
    const empty = patched(evtx, 24, words(1));
    expect((await search(empty)).codes).toEqual([]);
    expect((await search(flipped(empty, 120, 1))).codes).toEqual(['NOT_DECODED']);
  });
});
