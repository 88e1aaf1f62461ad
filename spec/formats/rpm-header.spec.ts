import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { audit, diff, grep } from '../../lib';
import { describeWith, run, tarwalker } from '../support/programs';
import { tarOf } from '../support/tars';
import { collect, fixture, inChunks, onDisk, survey, tree } from '../support/walking';

const rpm = fixture('scripted.rpm');
const ownRecord = async (input, options) => (await collect(audit(input, options))).at(-1);
const tagAt = (number, type) => rpm.indexOf(Buffer.of(0, 0, number >> 8, number & 255, 0, 0, 0, type));

function withWord(at, value) {
  const copy = Buffer.from(rpm);
  copy.writeUInt32BE(value, at);
  return copy;
}

async function found(pattern, input, options = {}) {
  const codes = [];
  const matches = await collect(grep(pattern, input, { onError: ({ code }) => codes.push(code), ...options }));
  return [...codes, ...matches.map(({ path, text }) => `${path.slice(1).join(':')}=${text}`)];
}

describe('scripts', () => {
  test("are the config of an rpm's record", async () => {
    expect((await ownRecord(rpm)).config).toEqual({
      pretrans: '%pretrans -p <lua>\nprint("first")\n',
      pre: '%pre -p /bin/sh\nuseradd café\n',
      post: '%post -p /sbin/ldconfig\n',
      preun: '%preun -e -p /bin/bash -x\necho stop\necho needle\n',
      postun: '%postun -p /bin/sh\necho gone\n',
      posttrans: '%posttrans -p /bin/sh\necho last\n',
      verifyscript: '%verifyscript -p /bin/sh\necho verify\n',
      'triggerin -- bash >= 4, zsh': '%triggerin -p /bin/sh -- bash >= 4, zsh\necho shell\n',
      'triggerpostun -- old < 2': '%triggerpostun -p /usr/bin/perl -- old < 2\nprint 1\n',
      'filetriggerin -- /usr/lib': '%filetriggerin -P 100 -p /bin/sh -- /usr/lib\necho library\n',
      'transfiletriggerun -- /usr/share': '%transfiletriggerun -P 1000000 -p /bin/sh -- /usr/share\necho share\n',
    });
    expect((await ownRecord(fixture('demo.rpm'))).config).toEqual({});
  });

  test.each([
    [5103, 'preuntrans'],
    [5104, 'postuntrans'],
  ])('of later versions of rpm too: %d', async (tag, key) => {
    expect((await ownRecord(withWord(tagAt(1026, 6), tag))).config[key]).toBe(`%${key}\necho gone\n`);
  });

  test('are searched before the members, with no copy', async () => {
    const limits = { spoolBytes: 1 };
    expect(await found(/needle|ping/, inChunks(rpm, 7), { limits })).toEqual(['=echo needle', './opt/ping=ping']);
    expect(await found('café', tarOf({ 'a.rpm.gz': gzipSync(rpm) }))).toEqual(['a.rpm.gz=useradd café']);
    expect(await found(/needle|ping/, rpm, { nameMatcher: 'ping' })).toEqual(['./opt/ping=ping']);
    expect(await found('builder', rpm)).toEqual([]);
  });

  test('are no entry for a handler or for ls, and an rpm with none offers nothing', async () => {
    expect((await survey(rpm)).names).toEqual(['helper', 'mixed', 'ping', 'plain'].map((name) => `./opt/${name}`));
    expect(tarwalker(['ls', '-'], { input: rpm }).stdout.trimEnd().split('\n')).toHaveLength(4);
    expect(tarwalker(['grep', '-c', 'x', onDisk('a.rpm', fixture('demo.rpm'))]).stdout).toMatch(/^.*app\.log:\d+\n$/);
  });

  test("are a package's config in a diff, and no part of its content", async () => {
    const other = Buffer.from(rpm.toString('latin1').replace('echo gone', 'echo more'), 'latin1');
    expect(await collect(diff(tarOf({ a: rpm }), tarOf({ a: other }), { fields: ['content'] }))).toEqual([]);
    expect(await collect(diff(rpm, other))).toMatchObject([{ change: 'changed', fields: ['config'] }]);
  });

  test.each([
    ['LIMIT', rpm, { limits: { metadataBytes: 500 } }],
    ['CORRUPT', withWord(tagAt(1065, 8) + 12, 2 ** 30), {}],
  ])('that cannot be read are %s, for those who ask for them', async (code, input, options) => {
    expect(await found(/needle|ping/, input, options)).toEqual([code, './opt/ping=ping']);
    const { findings, config } = await ownRecord(input, options);
    expect([findings.map((finding) => finding.code), config]).toEqual([[code], undefined]);
    expect((await survey(input, options)).codes).toEqual([]);
  });
});

test('capabilities and setuid owners come from the header', async () => {
  const records = await collect(audit(rpm));
  expect(records.flatMap(({ findings }) => findings.map(({ message }) => message))).toEqual([
    'runs as its owner, daemon, and its group, adm (mode 6755)',
    'has the capabilities cap_kill=i cap_chown,cap_bpf+p',
    'has the capabilities cap_net_raw=ep',
  ]);
  const [inTar] = await collect(audit(fixture('xattrs-gnu.tgz')));
  expect(records[2].xattrs).toEqual({ 'security.capability': inTar.xattrs['security.capability'] });
  expect(records[3]).not.toHaveProperty('xattrs');
});

test('also where the payload has only indexes, as in format 6', async () => {
  const front = withWord(tagAt(5092, 8), 5091).subarray(0, rpm.indexOf('1f8b0800', 0, 'hex'));
  const files = ['helper\n\0', 'mixed\n\0\0', 'ping\n\0\0\0', 'plain\n\0\0'].map(
    (data, at) => `07070X0000000${at}\0\0${data}`,
  );
  const trailer = `070701${'0'.repeat(88)}0000000b00000000TRAILER!!!\0\0\0\0`;
  const factsIn = async (input) => (await collect(audit(input))).map(({ xattrs, findings }) => [xattrs, findings]);
  expect(await factsIn(Buffer.concat([front, Buffer.from(files.join('') + trailer)]))).toEqual(await factsIn(rpm));
});

test("a baseline sees a setuid file's owner by its name", async () => {
  const other = Buffer.from(rpm.toString('latin1').replace('daemon\0root', 'nobody\0root'), 'latin1');
  const left = async (input) =>
    (await collect(audit(input, { baseline: audit(rpm) }))).flatMap(({ findings }) => findings.map(({ code }) => code));
  expect([await left(rpm), await left(other)]).toEqual([[], ['SETUID']]);
});

describeWith('rpmbuild')('capabilities as rpmbuild writes them', () => {
  const TEXTS = { a: '=ep cap_chown-ep', b: 'all=p cap_kill+i-p', c: 'CAP_SETUID,cap_chown=pe' };

  test('in any of their forms', async () => {
    const files = Object.entries(TEXTS).map(([name, text]) => `%caps(${text}) /${name}`);
    const spec = `Name: x\nVersion: 1\nRelease: 1\nSummary: x\nLicense: MIT\nBuildArch: noarch\n%description\nx
%install\nmkdir -p %{buildroot} && cd %{buildroot} && touch a b c\n%files\n${files.join('\n')}\n`;
    const cwd = tree({ 'x.spec': spec });
    expect(run('rpmbuild', ['-bb', '-D', `_topdir ${cwd}`, 'x.spec'], { cwd }).status).toBe(0);
    const records = await collect(audit(fs.readFileSync(path.join(cwd, 'RPMS/noarch/x-1-1.noarch.rpm'))));
    expect(records.flatMap(({ findings }) => findings.map(({ message }) => message))).toEqual(
      ['=ep cap_chown-ep', '=p cap_kill+i-p', 'cap_chown,cap_setuid=ep'].map((text) => `has the capabilities ${text}`),
    );
  });
});
