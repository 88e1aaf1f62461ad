import fs from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { audit, extract, grep, identify, openArchive, openCompressed, SKIP_ARCHIVE, TarWalker } from '../../lib';
import { zipOf } from '../support/containers';
import { tarwalker } from '../support/programs';
import { hardLink, member, symlink, tarOf, tarOfBlocks } from '../support/tars';
import { namesIn } from '../support/trees';
import { collect, onDisk, onLinux, openFilesUnder, read, survey, tree } from '../support/walking';

const host = (name) =>
  gzipSync(
    tarOfBlocks(
      member('./var/log/app.log', `ERROR on ${name}\nERROR again\n`),
      member('./var/log/app.log.1.gz', gzipSync('old\n')),
      member('./var/logs.zip', zipOf([{ name: 'z.log', data: 'zipped' }])),
      symlink('./current', 'var/log/app.log'),
      symlink('./logs', '/var/log'),
      symlink('./latest.zip', 'var/logs.zip'),
      symlink('./dangling', 'nothing'),
      symlink('./loop', 'loop'),
      hardLink('./twin', './var/log/app.log'),
    ),
  );
const BUNDLE = tarOf({ 'web1.tgz': host('web1'), 'web2.tgz': host('web2'), note: 'text' });
const cwd = tree({ 'b.tar': BUNDLE });
const bundle = path.join(cwd, 'b.tar');
const at = (...names) => ({ path: [bundle, ...names] });
const WEB1 = 'ERROR on web1\nERROR again\n';

describe('a location is treated as a file on disk', () => {
  test.each([
    [['note'], ['note=text']],
    [['web1.tgz', 'var/log/app.log.1.gz'], ['web1.tgz:./var/log/app.log.1.gz=old\n']],
    [['web1.tgz', 'var/logs.zip'], ['web1.tgz:./var/logs.zip:z.log=zipped']],
    [
      ['web1.tgz', 'var/log/'],
      [`web1.tgz:./var/log/app.log=${WEB1}`, 'web1.tgz:./var/log/app.log.1.gz=old\n'],
    ],
    [['web1.tgz', 'current'], [`web1.tgz:current=${WEB1}`]],
    [['web1.tgz', 'twin'], [`web1.tgz:twin=${WEB1}`]],
    [
      ['web1.tgz', 'logs'],
      [`web1.tgz:logs/app.log=${WEB1}`, 'web1.tgz:logs/app.log.1.gz=old\n'],
    ],
    [['web1.tgz', 'logs/app.log'], [`web1.tgz:logs/app.log=${WEB1}`]],
    [['web1.tgz', 'latest.zip', 'z.log'], ['web1.tgz:latest.zip:z.log=zipped']],
    ...[
      ['nope'],
      ['note', 'x'],
      ['web1.tgz', 'var/lo'],
      ['web1.tgz', 'dangling'],
      ['web1.tgz', 'loop'],
      ['web1.tgz', 'latest.zip', 'y'],
    ].map((names) => [names, [`NOT_FOUND ${names.join(':')}`]]),
  ])('%j', async (names, expected) => expect(await read(at(...names))).toEqual(expected));

  test('hooks and counts start at it', async () => {
    const calls = [];
    const onArchive = (start, { info, depth }) => calls.push([start, info.name, depth]);
    const { summary, entries } = await survey(at('web2.tgz'), { onArchive, recurse: true, nameMatcher: 'z.log' });
    expect(calls).toEqual([
      [true, 'web2.tgz', 0],
      [true, './var/logs.zip', 1],
      [false, './var/logs.zip', 1],
      [false, 'web2.tgz', 0],
    ]);
    expect([summary.archives, entries[0].archname]).toEqual([2, `${bundle}:web2.tgz:./var/logs.zip`]);
  });

  test('a TarWalker refuses a directory', async () => {
    const walking = new TarWalker({ fileHandler() {} }).handlePath(at('web1.tgz', 'var'));
    await expect(walking).rejects.toMatchObject({ code: 'IS_DIRECTORY', path: [bundle, 'web1.tgz', 'var'] });
  });

  onLinux('the functions that look at one file', async () => {
    expect(await text(openCompressed(at('web1.tgz', 'logs/app.log.1.gz')))).toBe('old\n');
    expect(await identify(at('web2.tgz'))).toEqual({ format: 'tar', compression: ['gzip'] });
    await expect(text(openCompressed(at('web3.tgz')))).rejects.toMatchObject({ code: 'NOT_FOUND' });
    const archive = await openArchive(at('web1.tgz'));
    expect(String(await archive.read('current'))).toBe(WEB1);
    expect(await read(await archive.get('twin'))).toEqual([`web1.tgz:./twin=${WEB1}`]);
    await archive.close();
    expect(openFilesUnder(cwd)).toEqual([]);
  });

  test('an audit has records for it alone', async () => {
    const records = await collect(audit(at('web1.tgz', 'var/logs.zip')));
    expect(records.map(({ path }) => path.at(-1))).toEqual(['z.log', './var/logs.zip']);
  });
});

test('what matched is extracted once each, in one pass', async () => {
  const hits = await collect(grep('ERROR', bundle));
  const out = tree();
  expect(hits[0].path).not.toBe(hits[1].path);
  expect(await extract(hits, out)).toMatchObject({ handled: 2, bytesRead: BUNDLE.length, errors: 0 });
  expect(namesIn(out).filter((name) => name.endsWith('.log'))).toEqual([
    'web1.tgz/var/log/app.log',
    'web2.tgz/var/log/app.log',
  ]);
});

test('a directory is extracted as if it were the outermost archive', async () => {
  const out = tree();
  await extract(tree({ 'a/one.tar': tarOf({ f: '1' }), 'two.tar': tarOf({ f: '2' }), plain: '' }), out);
  expect(namesIn(out)).toEqual(['a', 'a/one.tar', 'a/one.tar/f', 'plain', 'two.tar', 'two.tar/f']);
});

test('the command takes locations wherever it takes inputs', () => {
  const command = (args, input) => tarwalker(args, { cwd, input });
  expect(command(['ls', 'b.tar:web1.tgz:var/logs.zip']).stdout).toBe('b.tar:web1.tgz:./var/logs.zip:z.log\n');
  expect(command(['cat', 'b.tar:web1.tgz:current']).stdout).toBe(WEB1);
  const listed = command(['grep', '-l', 'ERROR', 'b.tar']).stdout;
  expect(command(['grep', '-h', 'on', '--files-from=-'], listed).stdout).toBe('ERROR on web1\nERROR on web2\n');
  expect(command(['cat', '--', '-:web1.tgz:current'], BUNDLE)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/stream/),
  });
  expect(command(['test', 'b.tar:web3.tgz'])).toMatchObject({
    status: 2,
    stdout: expect.stringMatching(/NOT_FOUND b.tar:web3/),
  });
  fs.writeFileSync(path.join(cwd, 'b.tar:note'), 'on disk');
  fs.writeFileSync(path.join(cwd, 'a\x1b.tar'), tarOf({ 'b\n': 'odd' }));
  expect(command(['cat', 'b.tar:note', 'a\\x1b.tar:b\\x0a']).stdout).toBe('on diskodd');
});

describe('a selected hard link whose first name was not', () => {
  const inner = (data) =>
    tarOfBlocks(
      member('blob', data),
      hardLink('a.log', 'blob'),
      hardLink('b.log', 'a.log'),
      member('c.log', 'own'),
      hardLink('d.log', 'c.log'),
    );
  const bytes = tarOf({ 'x.tgz': gzipSync(inner('one')), 'y.tar': inner('two') });
  const options = { recurse: true, nameMatcher: '*.log' };
  const OWN = ['x.tgz:c.log=own', 'y.tar:c.log=own'];

  test('is delivered under its own name, in one more pass for all', async () => {
    expect(await read(bytes, options)).toEqual([
      ...OWN,
      'x.tgz:a.log=one',
      'x.tgz:b.log=one',
      'y.tar:a.log=two',
      'y.tar:b.log=two',
    ]);
    expect((await survey(onDisk('x.tar', bytes), options)).summary.bytesRead).toBe(2 * bytes.length);
  });

  test('is shown to the matcher once, as a file with its size', async () => {
    const fileMatcher = jest.fn((name) => name === 'a.log');
    expect(await read(inner('one'), { fileMatcher })).toEqual(['a.log=one']);
    expect(fileMatcher.mock.calls.map(([name, { type, size }]) => `${name} ${type} ${size}`)).toEqual(
      ['blob', 'a.log', 'b.log', 'c.log', 'd.log'].map((name) => `${name} file 3`),
    );
  });

  test('is named in a stream', async () => {
    expect(await read(Readable.from([inner('one')]), options)).toEqual([
      'c.log=own',
      'LINK_NOT_READ a.log',
      'LINK_NOT_READ b.log',
    ]);
  });

  test('has the content that its target had when it was stored', async () => {
    const repeated = tarOfBlocks(member('blob', 'old'), hardLink('a.log', 'blob'), member('blob', 'new'));
    expect(await read(repeated, options)).toEqual(['a.log=old']);
  });

  test('is found in a directory that a location names', async () => {
    const file = onDisk('x.tar', tarOfBlocks(member('blob', 'one'), hardLink('d/a', 'blob')));
    expect(await read({ path: [file, 'd'] })).toEqual(['d/a=one']);
  });

  describe('to an archive', () => {
    const snapshots = tarOfBlocks(member('0/x.tgz', gzipSync(inner('one'))), hardLink('1/x.tgz', '0/x.tgz'));
    const MEMBERS = ['1/x.tgz:c.log=own', '1/x.tgz:a.log=one', '1/x.tgz:b.log=one'];

    test.each(['content', 'name'])('is entered if archiveMatcher takes it, by %s', async (detect) => {
      const archiveMatcher = jest.fn((name) => name !== '0/x.tgz');
      expect(await read(snapshots, { ...options, archiveMatcher, detect, name: 's.tar' })).toEqual(MEMBERS);
      expect(archiveMatcher.mock.calls.map(([name]) => name)).toEqual(['s.tar', '0/x.tgz', '1/x.tgz']);
    });

    test('is entered if its name selects its members', async () => {
      const fileMatcher = (name, { path }) => path[1] === '1/x.tgz' && name !== 'blob';
      expect(await read(snapshots, { recurse: true, fileMatcher })).toEqual(MEMBERS);
    });

    test.each([['1/*'], ['1/*', 'c.log']])('is offered under offerArchives', async (...nameMatcher) => {
      const found = await read(snapshots, { recurse: true, offerArchives: true, nameMatcher });
      expect(found.at(-1)).toBe(`1/x.tgz=${inner('one')}`);
    });

    test('takes no further pass if it is not selected either', async () => {
      for (const matchers of [{ nameMatcher: '*.txt' }, { ...options, archiveMatcher: (name) => name === '-' }])
        expect(await read(Readable.from([snapshots]), { recurse: true, ...matchers })).toEqual([]);
    });
  });

  test('is left with its archive', async () => {
    const { summary } = await survey(inner('one'), { ...options, fileHandler: () => SKIP_ARCHIVE });
    expect(summary).toMatchObject({ handled: 1, warnings: 0 });
  });

  test('is extracted, and further links are to it', async () => {
    const out = tree();
    await extract(bytes, out, options);
    const file = path.join(out, 'y.tar/b.log');
    expect([fs.readFileSync(file, 'utf8'), fs.statSync(file).nlink]).toEqual(['two', 2]);
  });
});
