import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { identify, isArchive, openCompressed, walk } from '../../lib';
import { tarOf } from '../support/tars';
import { collect, noise, onDisk, onLinux, openFilesUnder, tree } from '../support/walking';

const ARCHIVE = gzipSync(tarOf({ a: '1', 'in.tar': tarOf({ b: '2', c: '3' }), d: '4' }));

describe('walk', () => {
  test('yields the entries of several inputs, and can skip an archive', async () => {
    const seen = [];
    for await (const { file, filepath, skipArchive } of walk([ARCHIVE, tree({ 'x.tar': tarOf({ e: '5' }) })], {
      recurse: true,
    })) {
      seen.push(filepath + (await file.text()));
      if (filepath === 'b') skipArchive();
    }
    expect(seen).toEqual(['a1', 'b2', 'd4', 'e5']);
  });

  test('a file is valid only until the next iteration', async () => {
    const [first] = await collect(walk(ARCHIVE));
    await expect(first.file.text()).rejects.toMatchObject({ code: 'ERR_ENTRY_CLOSED' });
  });

  onLinux('break releases everything', async () => {
    const file = onDisk('x.tgz', gzipSync(tarOf({ 'in.tar': tarOf({ big: noise(3e6) }) })));
    const unreached = new PassThrough();
    const calls = [];
    for await (const item of walk([file, unreached], { recurse: (start) => calls.push(start) })) {
      item.file.pipe(new PassThrough());
      break;
    }
    expect([openFilesUnder(file), unreached.destroyed, calls]).toEqual([[], true, [true, false]]);
  });

  test('errors and aborts come out of the loop', async () => {
    await expect(collect(walk(ARCHIVE.subarray(0, -9)))).rejects.toMatchObject({ code: 'TRUNCATED' });
    await expect(collect(walk(ARCHIVE, { signal: AbortSignal.abort('why') }))).rejects.toBe('why');
    expect(() => walk(ARCHIVE, { concurrency: 2 })).toThrow('"concurrency"');
  });
});

describe('openCompressed', () => {
  test('undoes every layer, and leaves plain files alone', async () => {
    expect(await text(openCompressed(gzipSync(gzipSync('x'))))).toBe('x');
    expect(await text(openCompressed(onDisk('plain', 'y')))).toBe('y');
  });

  test('fails as a stream', async () => {
    await expect(text(openCompressed(`${tree()}/none.gz`))).rejects.toMatchObject({ code: 'NOT_FOUND' });
    await expect(text(openCompressed(gzipSync('x').subarray(0, -1)))).rejects.toMatchObject({ code: 'TRUNCATED' });
    await expect(text(openCompressed(Buffer.from('x'), { name: 'a.gz', strict: true }))).rejects.toMatchObject({
      code: 'NAME_MISMATCH',
    });
  });
});

test('identify and isArchive go by the bytes', async () => {
  expect(await identify(onDisk('notes.txt', ARCHIVE))).toEqual({ format: 'tar', compression: ['gzip'] });
  expect(await identify(onDisk('page.tar.gz', '<html>'))).toEqual({ format: null, compression: [] });
  expect(await Promise.all([ARCHIVE, gzipSync('x'), tree()].map((input) => isArchive(input)))).toEqual([
    true,
    false,
    false,
  ]);
  await expect(identify(`${tree()}/none`)).rejects.toMatchObject({ code: 'NOT_FOUND' });
});
