import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { audit } from '../../lib';
import { AcceptedFacts, FactReader } from '../../lib/tools/audit/facts';
import { InputNames } from '../../lib/tools/audit/input-names';
import { Baseline } from '../../lib/tools/audit/baseline';
import { ociFiles } from '../support/images';
import { tarwalker } from '../support/programs';
import { riskyTar } from '../support/risky';
import { member, paxHeader, tarOf, tarOfBlocks } from '../support/tars';
import { collect, fixture, noise, onDisk, tree } from '../support/walking';

async function left(input, baseline) {
  const records = await collect(audit(input, { baseline }));
  return records.flatMap((record) =>
    record.findings.map((finding) => `${finding.code} ${path.basename((finding.path ?? record.path).at(-1))}`),
  );
}

describe('a baseline compares the facts that it has', () => {
  const saved = (release) => onDisk('saved', fixture(`risky-${release}.jsonl`));
  const own = async () => collect(audit(await riskyTar('1.0')));
  const bare = async () =>
    (await own()).map((record) => ({
      path: record.path,
      findings: record.findings.map(({ code, path }) => ({ code, path })),
    }));
  const OF_ALL = ['SETUID tool', 'WORLD_WRITABLE open', 'UNSAFE_LINK link', 'SPECIAL_FILE node', 'DISGUISED photo.png'];
  const SINCE_SECOND = [...OF_ALL, 'SETUID owned', 'UNSAFE_LINK late'];

  test.each([
    ['made by hand', bare, []],
    ['of 0.1.0', () => saved('0.1.0'), OF_ALL],
    ['of 0.2.0', () => saved('0.2.0'), SINCE_SECOND],
    ['of today', own, [...SINCE_SECOND, 'SPECIAL_FILE device']],
  ])('%s', async (_, make, worse) => {
    const baseline = await make();
    for (const version of ['1.0', '1.10']) {
      expect(await left(await riskyTar(version), baseline)).toEqual([]);
      expect((await left(await riskyTar(version, true), baseline)).sort()).toEqual(worse.toSorted());
    }
  });
});

const file = (fields) => member('f', '', fields);

function capable(permitted, { effective = 1, rootId = 0, mode = 0o750 } = {}) {
  const value = Buffer.alloc(24);
  [0x3000000 + effective, permitted, 0, 0, 0, rootId].forEach((word, at) => value.writeUInt32LE(word, 4 * at));
  return Buffer.concat([paxHeader({ 'SCHILY.xattr.security.capability': value }), file({ mode })]);
}

test.each([
  ['another bit', file({ mode: 0o4755 }), file({ mode: 0o6755 })],
  ['more who may run it', file({ mode: 0o4750 }), file({ mode: 0o4755 })],
  ['more capabilities', capable(1), capable(3)],
  ['effective ones', capable(1, { effective: 0 }), capable(1)],
  ['capabilities for all', capable(1), capable(1, { mode: 0o755 })],
])('%s is worse, and the reverse is not', async (_, mild, grave) => {
  const [before, after] = [mild, grave].map((blocks) => tarOfBlocks(blocks));
  expect(await left(after, audit(before))).toHaveLength(1);
  expect(await left(before, audit(after))).toEqual([]);
});

test.each([
  ['a name for the same number', file({ mode: 0o4755, uid: 7 }), file({ mode: 0o4755, uid: 7, at: { 265: 'lp' } }), 0],
  ['a group that it does not run as', file({ mode: 0o4755 }), file({ mode: 0o4755, gid: 7 }), 0],
  ['another group', file({ mode: 0o2755, gid: 60 }), file({ mode: 0o2755, gid: 42 }), 1],
  ['a folder for a file', file({ mode: 0o777 }), file({ mode: 0o777, flag: '5' }), 1],
  ['another namespace', capable(1, { rootId: 1000 }), capable(1), 1],
  ['no archive for a nested one', member('a.tar', member('b', noise(900)).subarray(0, 1100)), member('a.tar'), 1],
])('%s', async (_, before, after, count) => {
  expect(await left(tarOfBlocks(after), audit(tarOfBlocks(before)))).toHaveLength(count);
});

test('each layer that has a place has its own facts', async () => {
  const image = (...all) => tarOf(ociFiles(all.map((fields, at) => tarOfBlocks(member('f', `${at}`, fields)))));
  const [user, group] = [
    { mode: 0o4755, uid: 7 },
    { mode: 0o2755, gid: 7 },
  ];
  const setuid = async (input) => (await left(input, audit(image(user, group)))).filter((text) => /^SETUID/.test(text));
  expect(await setuid(image(group, user, user))).toEqual([]);
  expect(await setuid(image({ mode: 0o6755, uid: 7, gid: 7 }))).toEqual(['SETUID f']);
});

test.each([
  ['UNLISTED_ENTRY', ['a.zip:x-1.0/y: is left out'], ['b.zip:x-1.1/y: is left out'], true],
  ['UNLISTED_ENTRY', ['a.zip:key-1: is left out'], ['b.zip:key-2: is left out'], false],
  ['UNLISTED_ENTRY', ['another y, at byte 7, is left out'], ['another y, at byte 90, is left out'], true],
  ['AMBIGUOUS', ['"a" or "b"'], ['"a" or "c"'], false],
  ['HIDDEN_DATA', ['9 bytes from byte 5'], ['1 byte from byte 70'], true],
  ['HIDDEN_DATA', ['9 bytes from byte 5'], ['10 bytes from byte 5'], false],
  ['HIDDEN_DATA', ['data from byte 5'], ['data from byte 5', 'data from byte 70'], false],
  ['DELETED_IN_LATER_LAYER', ['deleted by layer 2'], ['deleted by layer 3'], true],
  ['DUPLICATE_CONTENT', ['has the same bytes as a.zip:x'], ['has the same bytes as b.zip:y'], true],
])('%s: after %j, %j is accepted: %s', (code, before, after, isAccepted) => {
  const factsOf = (name, messages) =>
    new FactReader().read({ path: [name], findings: messages.map((message) => ({ code, message })) }, true);
  const accepted = new AcceptedFacts().add(factsOf('a.zip', before));
  expect(factsOf('b.zip', after).every((facts) => accepted.covers(facts))).toBe(isAccepted);
});

describe('an input that was not judged', () => {
  const whole = tarOf({ a: 'a', b: noise(9000) });
  const cwd = tree({
    ...{ 'cut.tgz': gzipSync(whole).subarray(0, 5000), 'empty.tgz': '', 'page.tgz': '<html>Not found</html>' },
    ...{ empty: '', notes: 'text', 'old/app': whole, 'new/app': 'text' },
  });

  function statusAfter(earlier, ...now) {
    fs.writeFileSync(path.join(cwd, 'saved'), tarwalker(['audit', '--json', ...earlier], { cwd }).bytes);
    return tarwalker(['audit', '--baseline=saved', '--fail-on=medium', ...now], { cwd }).status;
  }

  test.each([
    [['typo.tgz'], 'missing.tgz', 2],
    [['missing.tgz'], 'missing.tgz', 2],
    [['old/app:none'], 'old/app:none', 2],
    [['cut.tgz'], 'empty.tgz', 2],
    [['empty.tgz'], 'empty.tgz', 2],
    [['page.tgz'], 'page.tgz', 2],
    [['empty'], 'empty', 1],
    [['old/app', 'notes'], 'new/app', 1],
    [['old/app', 'notes'], 'notes', 0],
    [['cut.tgz'], 'cut.tgz', 0],
  ])('after %j, %s gives %d', (earlier, now, status) => {
    expect(statusAfter(earlier, now)).toBe(status);
  });
});

test.each([
  ['one name', (side, at) => `${side}/${at}/app.tar`, 0o4755],
  ['versions, with worse facts', (side, at) => `app-${at}.${side}.tar`, 0o6755],
  ['unknown names', (side, at) => `${side}x${at}x.tar`, 0o6755],
])('the facts are compared a few times for each of many inputs of %s', async (_, nameOf, mode) => {
  const recordsOf = (side, bits) =>
    Array.from({ length: 300 }, (_, at) => ({
      ...{ path: [nameOf(side, at), `top-${at}.${side}/su`], type: 'file', mode: bits },
      findings: [{ code: 'SETUID' }],
    }));
  const records = recordsOf(2, mode);
  const inputs = new InputNames(records.map(({ path }) => path[0]));
  const baseline = await Baseline.read(recordsOf(1, 0o4755), inputs, new AbortController().signal);
  const covers = jest.spyOn(AcceptedFacts.prototype, 'covers');
  for (const record of records) baseline.note(record);
  for (const record of records) expect(baseline.has(record.findings[0], record, true)).toBe(mode === 0o4755);
  expect(covers.mock.calls.length).toBeLessThanOrEqual(3 * records.length);
  covers.mockRestore();
});
