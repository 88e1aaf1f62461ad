import fs from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { audit, diff, extract, grep, openArchive, TarWalker } from '../../lib';
import { zipOf } from '../support/containers';
import { scaled } from '../support/long';
import { describeWith, run, tarwalker } from '../support/programs';
import { hardLink, header, member, paxHeader, symlink, tarOf, tarOfBlocks } from '../support/tars';
import { ALL_TYPES, collect, onDisk, read, SEED, survey, tree } from '../support/walking';

describe('a hard link named through a symlinked folder', () => {
  const bytes = tarOfBlocks(member('usr/lib/blob', 'one'), symlink('lib', 'usr/lib'), hardLink('a.log', './lib/blob'));

  test('has that content in a walk, as a location and in an open archive', async () => {
    expect(await read(bytes, { nameMatcher: '*.log' })).toEqual(['a.log=one']);
    expect(await read(bytes)).toEqual(['usr/lib/blob=one']);
    expect(await read({ path: [onDisk('x.tar', bytes), 'a.log'] })).toEqual(['a.log=one']);
    await using archive = await openArchive(bytes);
    expect(String(await archive.read('a.log'))).toBe('one');
  });

  test('is extracted as a link, and equals a copy', async () => {
    const out = tree();
    await extract(bytes, out);
    expect(fs.statSync(path.join(out, 'a.log')).nlink).toBe(2);
    const copy = tarOfBlocks(member('usr/lib/blob', 'one'), symlink('lib', 'usr/lib'), member('a.log', 'one'));
    expect(await collect(diff(bytes, copy))).toEqual([]);
  });

  test('goes by what the folder was when the link was stored', async () => {
    const links = (target) => [symlink('d', target), hardLink(`${target}.log`, 'd/f')];
    const changing = tarOfBlocks(member('x/f', 'x'), member('y/f', 'y'), ...links('x'), ...links('y'));
    expect(await read(changing, { nameMatcher: '*.log' })).toEqual(['x.log=x', 'y.log=y']);
  });
});

describe('a hard link to nothing', () => {
  const dangling = tarOfBlocks(hardLink('a.log', 'gone'), hardLink('b.txt', 'a.log'), member('x/gone', 'x'));

  test('is told of if it is selected', async () => {
    expect(await read(dangling, { nameMatcher: '*.log' })).toEqual(['LINK_NOT_READ a.log']);
    expect(await read(dangling, { nameMatcher: 'gone' })).toEqual(['x/gone=x']);
    expect(await read(Readable.from([dangling]))).toEqual(['x/gone=x', 'LINK_NOT_READ a.log', 'LINK_NOT_READ b.txt']);
  });

  test('is an entry like any other for one who takes links', async () => {
    expect(await survey(dangling, { types: ALL_TYPES })).toMatchObject({
      names: ['a.log', 'b.txt', 'x/gone'],
      codes: [],
    });
  });

  test('is not one to a later member, a symbolic link or a FIFO', async () => {
    const others = [
      symlink('s', 'x'),
      hardLink('s.log', 's'),
      header({ name: 'p', flag: '6' }),
      hardLink('p.log', 'p'),
    ];
    const bytes = tarOfBlocks(hardLink('a.log', 'later'), member('later', 'one'), ...others);
    expect(await read(bytes, { nameMatcher: '*.log' })).toEqual(['a.log=one']);
  });

  test('is told from one to any of the small files that a search passes in bulk', async () => {
    const names = Array.from(
      { length: 40 },
      (_, at) => [`./f${at}`, `é${at}`, `deep/g${at}`, `a//b/./c${at}`, `/h${at}`][at % 5],
    );
    const stored = (name) =>
      name.startsWith('deep/') ? member(name.slice(5), 'text\n', { at: { 345: 'deep' } }) : member(name, 'text\n');
    const bytes = tarOfBlocks(...names.map(stored), ...[...names, 'g2'].map((name, at) => hardLink(`l${at}`, name)));
    const warnings = [];
    await collect(grep('needle', bytes, { onWarning: ({ code, path }) => warnings.push(`${code} ${path[1]}`) }));
    expect(warnings).toEqual(['LINK_NOT_READ l40']);
  });
});

describe.each([
  ['pax', [paxHeader({ comment: 'x' })]],
  ['ustar', []],
])('the data on a %s hard link', (_, extension) => {
  const carrying = (data) => tarOfBlocks(member('a', 'old'), ...extension, member('b', data, { flag: '1', link: 'a' }));

  test('is offered, entered, hashed and compared', async () => {
    expect(await read(carrying('new'))).toEqual(['a=old', 'b=new']);
    expect(await read(carrying(gzipSync(tarOf({ c: 'in' }))), { recurse: true })).toEqual(['a=old', 'b:c=in']);
    expect((await collect(audit(carrying('new'))))[1]).toMatchObject({ size: 3, sha256: expect.any(String) });
    expect(await collect(diff(carrying('one'), carrying('two')))).toMatchObject([{ change: 'changed', path: ['b'] }]);
  });
});

describe("followSymlinks: 'everywhere'", () => {
  const EVERYWHERE = { followSymlinks: 'everywhere' };
  const bundle = tarOfBlocks(
    symlink('logs/api.log', '../pods/api/0.txt', { mtime: 1 }),
    symlink('logs/dns', '/pods/dns'),
    member('pods/api/0.txt', 'api', { mtime: 1000 }),
    member('pods/dns/0.log', 'dns'),
    symlink('pods/dns/again.log', '../../logs/api.log'),
  );
  const VIA_LINKS = ['logs/api.log=api', 'logs/dns/0.log=dns', 'logs/dns/again.log=api'];

  test('reads the selected links as their targets', async () => {
    expect((await read(bundle, { ...EVERYWHERE, nameMatcher: 'logs/**' })).sort()).toEqual(VIA_LINKS);
    expect((await read({ path: [onDisk('x.tar', bundle), 'logs'] }, EVERYWHERE)).sort()).toEqual(VIA_LINKS);
    expect(await read(bundle, { followSymlinks: true, nameMatcher: 'logs/**' })).toEqual([]);
    const walker = new TarWalker({ ...EVERYWHERE, nameMatcher: 'logs/**', fileHandler() {} });
    expect(await walker.handlePath(bundle)).toMatchObject({ handled: 3 });
  });

  test("asks the matcher once, with the target's size and time", async () => {
    const fileMatcher = jest.fn((name) => name === 'logs/api.log');
    const { entries } = await survey(bundle, { ...EVERYWHERE, fileMatcher });
    const asked = fileMatcher.mock.calls.filter(([name]) => name === 'logs/api.log');
    expect(asked).toMatchObject([['logs/api.log', { type: 'file', size: 3, mtime: 1000 }]]);
    expect(entries).toMatchObject([{ info: { type: 'file', size: 3, mtime: 1000, path: ['-', 'logs/api.log'] } }]);
  });

  test('tells of the selected links that lead out, nowhere or round', async () => {
    const targets = { out: '../x', absolute: '/etc/passwd', nowhere: 'none', loop: 'loop.log', up: '.' };
    const links = Object.entries(targets).map(([name, target]) => symlink(`${name}.log`, target));
    const bytes = tarOf({ x: 'outer', 'in.tar': tarOfBlocks(...links, symlink('other', 'none')) });
    expect(await read(bytes, { ...EVERYWHERE, recurse: true, nameMatcher: '*.log' })).toEqual(
      Object.keys(targets).map((name) => `LINK_NOT_READ in.tar:${name}.log`),
    );
  });

  test('names each link that a stream cannot give', async () => {
    const found = await read(Readable.from([bundle]), { ...EVERYWHERE, nameMatcher: 'logs/**' });
    expect(found).toEqual(['LINK_NOT_READ logs/api.log', 'LINK_NOT_READ logs/dns']);
  });

  test('enters an archive behind a link, and follows the links in it', async () => {
    const inner = zipOf([
      { name: 'f', data: 'one' },
      { name: 'a.log', data: 'f', host: 3, attributes: 0o120777 * 2 ** 16 },
    ]);
    const bytes = tarOfBlocks(member('1.zip', inner), symlink('latest', '1.zip'));
    const found = await read(bytes, { ...EVERYWHERE, recurse: true, nameMatcher: '*.log' });
    expect(found.sort()).toEqual(['1.zip:a.log=one', 'latest:a.log=one']);
  });

  test('ends where links to folders multiply the members', async () => {
    const level = (at) => ['a', 'b'].map((name) => symlink(`${at}/${name}`, `../${at + 1}`));
    const bytes = tarOfBlocks(...Array.from({ length: 30 }, (_, at) => level(at)).flat(), member('30/f', 'x'));
    const { errors, warnings } = await survey(bytes, { ...EVERYWHERE, nameMatcher: () => false });
    expect([errors, warnings]).toMatchObject([[{ code: 'LIMIT' }], []]);
  });

  test('gives a link to a folder as a directory, and keeps one to a FIFO', async () => {
    const targets = [header({ name: 'empty', flag: '5' }), header({ name: 'fifo', flag: '6' })];
    const file = onDisk('x.tar', tarOfBlocks(...targets, symlink('a', 'empty'), symlink('b', 'fifo')));
    const { entries } = await survey(file, { ...EVERYWHERE, types: ALL_TYPES, nameMatcher: '?' });
    expect(entries.map(({ info }) => `${info.name} ${info.type}`)).toEqual(['a directory', 'b symlink']);
    expect(await read({ path: [file, 'a'] })).toEqual([]);
  });

  test.each(['content', 'name'])('names what it finds in a linked archive after the link, by %s', async (detect) => {
    const inner = tarOfBlocks(member('data/a.log', 'one'), symlink('now', 'data'));
    const bytes = tarOfBlocks(member('blob', inner), symlink('n.tar', 'blob'));
    const found = await read(bytes, { ...EVERYWHERE, recurse: true, detect, name: 'x.tar', nameMatcher: '*.log' });
    expect(found.filter((each) => each.startsWith('n.tar'))).toEqual(['n.tar:data/a.log=one', 'n.tar:now/a.log=one']);
  });

  test('finds a member that was stored through a link to its folder', async () => {
    const stored = [header({ name: 'real', flag: '5' }), symlink('now', 'real'), member('now/a', 'one')];
    const bytes = tarOfBlocks(
      ...stored,
      symlink('now/b', 'a'),
      symlink('s.log', 'real/b'),
      hardLink('h.log', 'real/a'),
    );
    expect((await read(bytes, { ...EVERYWHERE, nameMatcher: '*.log' })).sort()).toEqual(['h.log=one', 's.log=one']);
  });

  test('is extracted as copies', async () => {
    const out = tree();
    await extract(bundle, out, { ...EVERYWHERE, nameMatcher: 'logs/**' });
    const file = path.join(out, 'logs/dns/again.log');
    expect([fs.lstatSync(file).isFile(), fs.readFileSync(file, 'utf8')]).toEqual([true, 'api']);
  });

  test.each(['0', '1'])('the plain flag says once that it passed links over, with eager threads %s', (eager) => {
    const cwd = tree({ 'a.tar': bundle, 'b.tar': bundle });
    const search = (...flags) =>
      tarwalker(['grep', '-h', ...flags, 'api', '.'], { cwd, env: { ...process.env, TARWALKER_EAGER_THREADS: eager } });
    const plain = search('--follow-symlinks', '--strict');
    expect(plain).toMatchObject({ status: 0, stdout: 'api\n'.repeat(2) });
    expect(plain.stderr).toMatch(/^[^\n]*6 symbolic links[^\n]*--follow-symlinks=everywhere[^\n]*\n$/);
    expect(search('--follow-symlinks=everywhere')).toMatchObject({ stdout: 'api\n'.repeat(8), stderr: '' });
    expect(search('--follow-symlinks', '--include=*.txt').stderr).toBe(plain.stderr);
    expect(search().stderr).toBe('');
  });

  describeWith('tar', 'grep')('beside GNU grep', () => {
    const folder = fc.constantFrom('', 'a/', 'a/b/', 'c/');
    const place = fc.tuple(folder, fc.constantFrom('f', 'g', 'l', 'm')).map((parts) => parts.join(''));
    const target = fc.oneof(place, fc.constantFrom('a', 'a/b', 'c', 'l/f', 'c/m/g'));
    const nodes = fc.uniqueArray(fc.tuple(place, fc.option(target, { freq: 2 })), {
      selector: ([name]) => name,
      minLength: 3,
    });

    test('finds what -R finds in the unpacked tree', () =>
      fc.assert(
        fc.asyncProperty(nodes, async (all) => {
          const blocks = all.map(([name, to]) =>
            to ? symlink(name, '../'.repeat(name.split('/').length - 1) + to) : member(name, `in ${name}\n`),
          );
          const bytes = tarOfBlocks(...blocks);
          const cwd = tree();
          run('tar', ['x'], { cwd, input: bytes });
          const expected = run('grep', ['-R', 'in'], { cwd }).stdout.split('\n').filter(Boolean);
          const matches = await collect(grep('in', bytes, { ...EVERYWHERE, onWarning() {} }));
          expect(matches.map(({ path, text }) => `${path[1]}:${text}`).sort()).toEqual(expected.sort());
        }),
        { ...SEED, numRuns: scaled(400) },
      ));
  });
});

test('many locations that are links to folders each get their own members', async () => {
  const numbers = Array.from({ length: 300 }, (_, at) => String(at));
  const file = onDisk(
    'x.tar',
    tarOfBlocks(...numbers.flatMap((at) => [member(`d${at}/f`, at), symlink(`l${at}`, `d${at}`)])),
  );
  expect(await read(numbers.map((at) => ({ path: [file, `l${at}`] })))).toEqual(numbers.map((at) => `l${at}/f=${at}`));
});
