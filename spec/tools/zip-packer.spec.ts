import fs from 'node:fs';
import path from 'node:path';
import { createArchive } from '../../lib';
import { parseCentral, parseLocal } from '../../lib/formats/zip/record';
import { centralHeader, descriptor, localHeader } from '../../lib/tools/create-archive/zip-records';
import { describeWith, run } from '../support/programs';
import { noise, survey, tree } from '../support/walking';

async function packed(members, options = {}, file = path.join(tree(), 'x.zip')) {
  const writer = await createArchive(file, options);
  for (const [name, data, info] of members) await writer.addData(name, data, info);
  await writer.close();
  return file;
}

describeWith('unzip', 'zip')('Info-ZIP', () => {
  test.each([0, 1, 6, 9])('accepts members of every size at level %i', async (level) => {
    const members = [0, 1, 65_536, 65_537, 600_000].map((size) => [`é${size}`, noise(size)] as const);
    const file = await packed(members, { level });
    expect(run('unzip', ['-tq', file]).status).toBe(0);
    const { entries } = await survey(file);
    expect(entries.map(({ info, data }, index) => [info.name, data.equals(members[index][1])])).toEqual(
      members.map(([name]) => [name, true]),
    );
  });

  test('counts more members than 16 bits hold', async () => {
    const file = await packed(Array.from({ length: 65_537 }, (_, index) => [`${index}`, '']));
    expect(run('unzip', ['-Zt', file])).toMatchObject({ status: 0, stdout: expect.stringMatching(/^65537 files/) });
  }, 60_000);

  test.each([
    ['a plain zip', [], ''],
    ['a zip64', ['-fz'], ''],
    ['a zip after a stub', [], '#!/bin/sh\n'],
  ])('accepts what is appended to %s of its own', async (_, flags, stub) => {
    const cwd = tree({ 'd/kept': 'kept '.repeat(50), 'd/changed': 'old' });
    const file = path.join(cwd, 'x.zip');
    run('zip', ['-qr', ...flags, file, path.join(cwd, 'd'), '-j']);
    fs.writeFileSync(file, Buffer.concat([Buffer.from(stub), fs.readFileSync(file)]));
    await packed([['changed', 'new']], { append: true }, file);
    expect(run('unzip', ['-p', file])).toMatchObject({ status: 0, stdout: `${'kept '.repeat(50)}new`, stderr: '' });
  });
});

test.each([-5, 0, 2 ** 31 - 1, 2 ** 31, 5e9])('a zip keeps the time %i', async (mtime) => {
  expect((await survey(await packed([['a', 'a', { mtime }]]))).entries[0].info.mtime).toBe(mtime);
});

test('a name or a comment that is too long for a zip is refused', async () => {
  const long = 'x'.repeat(65_536);
  for (const pack of [
    () => packed([[long, '']]),
    () => packed([['a', '', { comment: long }]]),
    () => packed([], { comment: long }),
  ])
    await expect(pack()).rejects.toMatchObject({
      code: 'UNSUPPORTED',
      message: expect.stringContaining('65536 bytes'),
    });
});

test('sizes and offsets past 4 GiB go in the zip64 field', () => {
  const sizes = { size: 2 ** 33, compressedSize: 2 ** 32 + 1 };
  const record = {
    ...parseCentral(Buffer.alloc(46)),
    ...{ ...sizes, offset: 2 ** 34, madeByVersion: 63, neededVersion: 10, internalAttributes: 0, isWide: true },
  };
  expect(parseCentral(centralHeader(record))).toMatchObject({ ...sizes, offset: 2 ** 34 });
  expect(parseCentral(centralHeader({ ...record, size: 1, compressedSize: 1, isWide: false })).offset).toBe(2 ** 34);
  expect(parseLocal(localHeader(record))).toMatchObject(sizes);
  expect([8, 16].map((at) => Number(descriptor(record).readBigUInt64LE(at)))).toEqual([2 ** 32 + 1, 2 ** 33]);
});
