import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipOf } from '../support/containers';
import { CLI } from '../support/programs';
import { awsEnvironment } from '../support/real-servers';
import { bulk } from '../support/remote-samples';
import { answerFor, command, runBeside, send, serve, serveBucket, serveFiles } from '../support/servers';
import { tarOf } from '../support/tars';
import { namesIn } from '../support/trees';
import { onDisk, ROOT, tree } from '../support/walking';

const TGZ = gzipSync(tarOf({ 'a.log': '2026-03-01T02:10:00Z one hit\n' }));
const ZIP = zipOf([
  { name: 'dir/10:30 what?.log', data: 'two hits\n' },
  { name: 'in.tgz', data: TGZ },
]);
const FILES = { 'logs/a.tgz': TGZ, 'logs/at 10:30.zip': ZIP };

let web, bucket, env;
beforeAll(async () => {
  [web, bucket] = [await serveFiles(FILES), await serveBucket(FILES)];
  env = awsEnvironment(bucket.origin.replace('127.0.0.1', 'localhost'));
});

const ok = (stdout) => ({ status: 0, stdout, stderr: '' });

describe.each([
  ['a URL', (name) => `${web.origin}/${encodeURI(name)}`],
  ['a key', (name) => `s3://bucket/${name}`],
])('%s', (_, at) => {
  test('is an input among others, and what grep prints can be given back', async () => {
    const [local, tgz, zip] = [onDisk('b.log', 'hit\n'), at('logs/a.tgz'), at('logs/at 10:30.zip')];
    const found = await command(['grep', '-l', 'hit', tgz, local, '--files-from=-'], { env, input: zip });
    const places = [`${tgz}:a.log`, local, `${zip}:dir/10:30 what?.log`, `${zip}:in.tgz:a.log`];
    expect(found).toEqual(ok(`${places.join('\n')}\n`));
    expect(await command(['grep', '-l', 'hit', '--files-from=-'], { env, input: found.stdout })).toEqual(found);
    expect(await command(['cat', places[2]], { env })).toEqual(ok('two hits\n'));
  });

  test('is taken by every subcommand that reads', async () => {
    const [input, out] = [at('logs/a.tgz'), tree()];
    const run = (...args) => command(args, { env });
    expect(await run('ls', input)).toEqual(ok('a.log\n'));
    expect(await run('timeline', input)).toEqual(ok(expect.stringContaining('one hit')));
    expect(await run('test', input)).toMatchObject({ status: 0 });
    expect(await run('audit', '--json', input)).toEqual(ok(expect.stringContaining(`["${input}","a.log"]`)));
    expect(await run('extract', input, out)).toEqual(ok(''));
    expect(namesIn(out)).toEqual(['a.log']);
    const { stdout } = await run('diff', '--patch', input, onDisk('b.tar', tarOf({ 'a.log': 'new\n' })));
    expect(stdout).toContain('-2026-03-01T02:10:00Z one hit\n+new\n');
  });

  test('that is missing is an error, as is a missing member', async () => {
    const { status, stderr } = await command(['grep', 'hit', at('none.zip:a'), at('logs/a.tgz:none')], { env });
    expect(status).toBe(2);
    expect(stderr).toContain(`${at('none.zip')}:`);
    expect(stderr).toContain(`${at('logs/a.tgz:none')}: no such file or member`);
  });
});

test.each(['s3://bucket', 's3://bucket/', 's3://bucket/logs'])('%s is a directory', async (input) => {
  expect(await command(['ls', '--include=a.log', input], { env })).toEqual(ok('s3://bucket/logs/a.tgz:a.log\n'));
});

test('S3 needs no region', async () => {
  expect(await command(['ls', 's3://bucket/logs/a.tgz'], { env: { ...env, AWS_REGION: undefined } })).toEqual(
    ok('a.log\n'),
  );
});

test('a missing SDK is told with the line that installs it', async () => {
  const copy = tree({ 'package.json': '{}' });
  fs.cpSync(path.join(ROOT, 'dist'), path.join(copy, 'dist'), { recursive: true });
  const args = [path.join(copy, 'dist', 'cli', 'main.js'), 'test', '--json', 's3://bucket/logs'];
  const { status, stdout } = await runBeside(process.execPath, args, { env: { ...env, NODE_PATH: '' } });
  expect(status).toBe(2);
  expect(stdout).toMatch(/MISSING_PACKAGE.*run: npm install @aws-sdk\/client-s3/);
});

describe('a signed URL', () => {
  const QUERY = 'until=2026-03-01T02:10:00Z&sig=SECRET';
  let server;
  const signed = (name, query = QUERY) => `${server.origin.replace('//', '//me:SECRET@')}/${name}?${query}`;
  beforeAll(async () => {
    server = await serve((request, response) => {
      const [, version = ''] = new RegExp(`^/a.tar\\?${QUERY}(&v=\\d)?$`).exec(request.url) ?? [];
      const isSigned = request.url.endsWith(QUERY + version) && request.url.startsWith('/a.tar?');
      send(response, isSigned ? answerFor(request, tarOf({ a: `text${version}\n` })) : { status: 403 });
    });
  });

  test('takes a location before or after its query', async () => {
    expect(await command(['cat', signed('a.tar:a'), `${signed('a.tar')}:a`])).toEqual(ok('text\ntext\n'));
  });

  test('is compared with one that differs in its query', async () => {
    const sides = [1, 2].map((version) => signed('a.tar', `${QUERY}&v=${version}`));
    expect((await command(['diff', '--patch', ...sides])).stdout).toContain('-text&v=1\n+text&v=2\n');
  });

  test('shows its secrets nowhere', async () => {
    const [input, refused, cwd] = [signed('a.tar'), signed('b.tar:x'), tree()];
    const outcomes = await Promise.all(
      [
        ['audit', '--json', '--html=report.html', input, refused],
        ['grep', '--json', '--include=none', 'text', input, signed('a.tar:none')],
        ['extract', input, 'a'],
        ['ls', input.replace('127.0.0.1', '[')],
        ['ls', `--files-from=${input}`],
        ['pack', 'out.tar', input],
        [input],
      ].map((args) => command(args, { cwd })),
    );
    for (const { stderr } of outcomes) expect(stderr).not.toBe('');
    const report = fs.readFileSync(path.join(cwd, 'report.html'), 'utf8');
    expect(report).toContain(`${server.origin}/a.tar`);
    expect(JSON.stringify(outcomes) + report).not.toContain('SECRET');
  });
});

test('the command ends with its first match, while the server still has more to send', async () => {
  const tar = tarOf({ a: 'hit\n', b: bulk(300_000) });
  const { origin } = await serveFiles({ 'a.tar': tar }, () => ({ stallsAt: 60_000 }));
  expect(await command(['grep', '-q', 'hit', `${origin}/a.tar`], { timeout: 15_000 })).toEqual(ok(''));
});

/** Runs Node, and gives what it printed, the threads that it started, and the text of all our files that it loaded. */
async function watched(args, options = {}) {
  const watcher = `
    let threads = 0;
    process.on('worker', () => threads++);
    process.on('exit', () => {
      const isNetworked = process.moduleLoadList.some((name) => /undici|NativeModule http$/.test(name));
      // The command loads its own files, and lists them itself.
      const files = [...Object.keys(require.cache), ...(process.mainModule?.exports.loaded?.keys() ?? [])];
      if (require('worker_threads').isMainThread) console.error(JSON.stringify({ threads, isNetworked, files }));
    });`;
  const { stdout, stderr } = await runBeside(
    process.execPath,
    ['-r', onDisk('watcher.cjs', watcher), ...args],
    options,
  );
  return { stdout, ...JSON.parse(stderr) };
}

test('local inputs keep their threads beside remote ones', async () => {
  const inputs = [onDisk('a.tgz', TGZ), 's3://bucket/logs/a.tgz', `${web.origin}/logs/a.tgz`];
  const options = { env: { ...env, TARWALKER_EAGER_THREADS: '1' } };
  const { stdout, threads } = await watched([CLI, 'grep', '-j2', '-l', 'hit', ...inputs], options);
  expect(stdout).toBe(inputs.map((input) => `${input}:a.log\n`).join(''));
  expect(threads).toBeGreaterThan(0);
  expect(await watched([CLI, 'grep', '-j2', '-l', 'hit', ...inputs.slice(1)], options)).toMatchObject({ threads: 0 });
});

test('a walk of a local file loads none of this', async () => {
  const isRemoteCode = (file) =>
    file.includes('@aws-sdk') ||
    (file.startsWith(path.join(ROOT, 'dist')) &&
      JSON.parse(fs.readFileSync(`${file}.map`, 'utf8')).sources.some((source) =>
        /storage\/(remote|adapter)|\/s3\/|buckets|web-locations/.test(source),
      ));
  const script = `new (require(process.argv[2]).TarDirWalker)({ fileHandler: (_, path) => console.log(path) }).handlePath(process.argv[3])`;
  const local = onDisk('a.tgz', TGZ);
  for (const args of [
    [onDisk('app.cjs', script), ROOT, local],
    [CLI, 'ls', local],
  ]) {
    const { stdout, files, isNetworked } = await watched(args);
    expect({ stdout, isNetworked, loaded: files.filter(isRemoteCode) }).toEqual({
      stdout: 'a.log\n',
      isNetworked: false,
      loaded: [],
    });
  }
  expect((await watched([CLI, 'ls', `${web.origin}/logs/a.tgz`])).files.some(isRemoteCode)).toBe(true);
});

test.each(['s3://bucket/out', 'http://127.0.0.1:9/out'])(
  'extract does not take %s for a folder',
  async (destination) => {
    const cwd = tree({ 'a.tar': tarOf({ a: 'a' }) });
    const { status, stderr } = await command(['extract', 'a.tar', destination], { cwd });
    expect([status, stderr, fs.readdirSync(cwd)]).toEqual([2, expect.stringContaining('must be on disk'), ['a.tar']]);
  },
);
