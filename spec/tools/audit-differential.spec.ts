// Whenever two extractors that succeed on an archive disagree, the audit must have a high finding.
import { deflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { audit } from '../../lib';
import { descriptorOf, extraField, fields, localOf, unicodePath, zipOf } from '../support/containers';
import { extractedByAll } from '../support/extractors';
import { scaled } from '../support/long';
import { describeWith } from '../support/programs';
import { joined } from '../support/stubs';
import { GNU, header, longName, member, padded, paxHeader, paxRecords, tarOfBlocks } from '../support/tars';
import { collect, SEED } from '../support/walking';

/** Each archive has few oddities, or one finding would cover for all the rest. */
const oneOrTwoOf = (oddities) => fc.array(fc.constantFrom(...oddities), { minLength: 1, maxLength: 2 });
const each = (values, make) => values.map((value) => make(value));

const SMUGGLED = member('smuggled', 'x');
const NAMES = ['own', 'other', './own', 'own/', '', 'own\0other', 'own\0\nother', 'two\nlines', 'd/'.repeat(60) + 'f'];
const SPARSE = { 'GNU.sparse.size': '9', 'GNU.sparse.numblocks': '1', 'GNU.sparse.map': '5,4' };
const RECORDS = [
  ...each(NAMES, (path) => ({ path })),
  ...each(['first', 'other', ''], (linkpath) => ({ linkpath })),
  ...each(['0', '4', '04', '2', '1024', ''], (size) => ({ size })),
  ...each(['own', 'other'], (name) => ({ 'GNU.sparse.name': name })),
  ...each(['GNU.sparse.realsize', 'GNU.sparse.size', 'SCHILY.realsize'], (key) => ({ [key]: '9' })),
  { ...SPARSE, 'GNU.sparse.name': 'other' },
  { 'GNU.sparse.major': '1', 'GNU.sparse.minor': '0' },
  { mtime: '1' },
  { type: 'Directory' },
  { comment: `\n${paxRecords({ path: 'other' })}` },
];
const TAR_ODDITIES = [
  ...each(RECORDS, (records) => ({ before: paxHeader(records) })),
  ...each(RECORDS, (records) => ({ before: paxHeader(records, 'g') })),
  ...each(NAMES, (name) => ({ before: longName(name) })),
  ...each(['first', 'other'], (target) => ({ before: longName(target, 'K') })),
  ...each(['X', 'N', 'V', 'A'], (flag) => ({ before: paxHeader({ path: 'other' }, flag) })),
  ...each(['\0', '\n', ''], (between) => ({
    before: member('x', joined(paxRecords({ path: 'own' }), between, paxRecords({ path: 'other' })), { flag: 'x' }),
  })),
  ...each([{ name: '' }, { link: 'first' }], (own) => ({ before: member('L', 'other\0', { flag: 'L', ...own }) })),
  ...each(NAMES, (name) => ({ name })),
  ...each([...'\x00012567DSZ'], (flag) => ({ flag })),
  ...each([GNU, '', 'ustar\0\0\0', 'ustar\0  '], (magic) => ({ magic })),
  ...each([{ 345: 'prefix' }, { 345: 'p'.repeat(140) }, { 475: 'x' }, { 345: 'p\0\nq' }], (at) => ({ at })),
  ...each(['', 'first', 'first\0\nx'], (link) => ({ link })),
  ...each([0, 512, 1024, '\x000000002000', ' 4 ', Buffer.from('800000000000000000000004', 'hex')], (size) => ({
    size,
  })),
  { data: SMUGGLED },
  { data: '' },
  { signed: true, at: { 265: 'é' } },
];
const TAR_MEMBERS = [
  { data: 'text' },
  { data: SMUGGLED },
  { flag: '5' },
  { flag: '2', link: 'first' },
  { flag: '1', link: 'first' },
];

const tars = fc.tuple(fc.constantFrom(...TAR_MEMBERS), oneOrTwoOf(TAR_ODDITIES)).map(([base, oddities]) => {
  const { data = '', ...own } = Object.assign({ name: 'own' }, base, ...oddities);
  const extensions = oddities.flatMap(({ before }) => before ?? []);
  const odd = [...extensions, header({ size: data.length, ...own }), padded(data)];
  return tarOfBlocks(member('first', '1'), ...odd, member('last', '2'));
});

const HIDDEN = localOf({ name: 'hidden', data: 'x' });
const OTHER = [{ name: 'other', data: 'y' }];
const unix = (mode, host = 3) => ({ host, attributes: mode * 0x10000 });
const ZIP_ODDITIES = [
  ...each(['other', 'own/', 'own\0x', './own'], (name) => ({ name })),
  ...each(['other', 'own', 'own/'], (name) => ({ extra: unicodePath('own', name), local: { extra: Buffer.of() } })),
  ...each(['other', 'own'], (name) => ({ local: { extra: unicodePath('own', name) } })),
  { extra: joined(unicodePath('own', 'own'), unicodePath('own', 'other')) },
  { extra: unicodePath('stale', 'other') },
  ...each([{ name: 'nwo' }, { method: 0 }, { crc: 1 }, { size: 2 }, { flags: 8 }, { flags: 0x800 }], (local) => ({
    local,
  })),
  { method: 0, local: { size: 0, compressedSize: 0, crc: 0 } },
  ...each([{}, { mark: '' }, { width: 8 }, { size: 2 }, { crc: 1 }], (descriptor) => ({ descriptor })),
  ...each([unix(0o100644), unix(0o40755), unix(0o120644, 0), unix(0o120777, 16), { attributes: 0x10 }], (own) => own),
  { host: 3, attributes: 0x10 },
  { host: 0, attributes: 0o100644 * 0x10000 + 0x10 },
  { local: { extra: extraField(0x6c78, fields([1, 5], [2, 0x314], [4, 0o120777 * 0x10000])) } },
  { method: 0 },
  { data: '' },
  { data: HIDDEN },
  {
    method: 0,
    descriptor: {},
    data: joined(
      'a',
      descriptorOf({ data: 'a', method: 0 }),
      localOf({ name: 'in', method: 0, descriptor: {} }).subarray(0, -16),
    ),
  },
  { descriptor: {}, stored: joined(deflateRawSync('text'), descriptorOf({ data: 'text' }), HIDDEN) },
  { stored: joined(deflateRawSync('text'), HIDDEN) },
  ...[0, 1, 3].flatMap((at) =>
    each(
      [
        HIDDEN,
        localOf({ name: 'hidden', data: 'x', descriptor: {} }),
        localOf({ name: 'first' }),
        Buffer.alloc(40),
        joined('junk', HIDDEN),
        joined('junk'),
      ],
      (bytes) => ({ inserted: [at, bytes] }),
    ),
  ),
  ...each(
    [
      { comment: 'a comment' },
      { comment: zipOf(OTHER) },
      { comment: zipOf([]) },
      { beforeEnd: 'junk' },
      { arrange: (records) => records.toReversed() },
    ],
    (options) => ({ options }),
  ),
  { around: (make) => joined(make(), zipOf(OTHER)) },
  { around: (make) => joined(zipOf([]), make()) },
  { around: (make) => joined(zipOf(OTHER), make({ shift: zipOf(OTHER).length })) },
  { around: (make) => joined('#!/bin/sh\n', make({ shift: 10 })) },
  { around: (make) => joined(tarOfBlocks(member('other', 'y')).subarray(512), make()) },
];

const zips = oneOrTwoOf(ZIP_ODDITIES).map((oddities) => {
  const {
    inserted,
    options,
    around = (make) => make(),
    ...own
  } = Object.assign({ name: 'own', data: 'text' }, ...oddities);
  const members = [{ name: 'first', data: '1' }, own, { name: 'last', data: '2' }];
  if (inserted) members.splice(inserted[0], 0, inserted[1]);
  return around((more) => zipOf(members, { ...options, ...more }));
});

describeWith(
  'tar',
  'bsdtar',
  'python3',
  'unzip',
)('odd archives', () => {
  test.each([
    ['tar', tars, 1200],
    ['zip', zips, 600],
  ])(
    '%s: extractors that disagree are a high finding',
    async (kind, arbitrary, count) => {
      const archives = fc.sample(arbitrary, { ...SEED, numRuns: scaled(count), unbiased: true });
      const [missed, tally] = [[], { disputed: 0, passed: 0 }];
      for (const [at, outcome] of (await extractedByAll(kind, archives)).entries()) {
        const records = await collect(audit(archives[at], { name: `odd.${kind}` }));
        const findings = records.flatMap((record) => record.findings);
        const isFound = findings.some(({ severity }) => severity === 'high');
        // Data that only this library gives, as that of a zip's folder, need only be told of.
        if (findings.some(({ code }) => code === 'HIDDEN_DATA')) delete outcome.tarwalker;
        const isDisputed = new Set(Object.values(outcome)).size > 1;
        if (isDisputed && !isFound)
          missed.push({ outcome, archive: archives[at].toString('latin1').replace(/\0+/g, '|') });
        tally.disputed += Number(isDisputed);
        tally.passed += Number(!isFound);
      }
      expect(missed).toEqual([]);
      // Neither extractors that always fail nor an audit that always finds would do.
      expect(Math.min(tally.disputed, tally.passed)).toBeGreaterThan(archives.length / 10);
    },
    600_000,
  );
});
