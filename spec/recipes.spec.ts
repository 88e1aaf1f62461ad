import { execFile } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { zipOf } from './support/containers';
import { CLI, describeWith, run } from './support/programs';
import { awsEnvironment } from './support/real-servers';
import { runBeside, serveBucket } from './support/servers';
import { tarOf } from './support/tars';
import { ROOT, tree } from './support/walking';

const PAGE = fs.readFileSync(path.join(ROOT, 'docs', 'recipes.md'), 'utf8');
const FIXTURES = path.join(ROOT, 'spec', 'support', 'fixtures');

/** The code blocks under a heading of the page. */
function recipe(heading) {
  const section = PAGE.split(/^## /m).find((text) => text.startsWith(heading));
  return [...section.matchAll(/```\w+\n(.*?)```/gs)].map(([, code]) => code);
}

/** A user's project, with tarwalker and esbuild installed. */
function project(app) {
  const cwd = tree({ 'app.mjs': app });
  fs.mkdirSync(path.join(cwd, 'node_modules', '.bin'), { recursive: true });
  fs.symlinkSync(ROOT, path.join(cwd, 'node_modules', 'tarwalker'));
  fs.symlinkSync(require.resolve('esbuild/bin/esbuild'), path.join(cwd, 'node_modules', '.bin', 'esbuild'));
  return cwd;
}

/** Runs one of the page's esbuild commands, and gives the file that it made. */
function bundle(cwd, command) {
  const { status, stderr } = run('sh', ['-c', command], { cwd });
  expect({ status, stderr }).toEqual({ status: 0, stderr: expect.not.stringContaining('WARNING') });
  return path.join(cwd, /--outfile=(\S+)/.exec(command)[1]);
}

/** A bundle with no package near it. */
function bundleAlone(app, command) {
  const cwd = project(app);
  const script = bundle(cwd, command);
  fs.rmSync(path.join(cwd, 'node_modules'), { recursive: true });
  return script;
}

/** With no PATH, so that no installed decoder stands in. */
function node(...args) {
  const { status, stdout, stderr } = run(process.execPath, args, { env: { PATH: '', NODE_PATH: '' } });
  return { status, stdout, stderr };
}

describe('searching a download', () => {
  const bytes = fs.readFileSync(path.join(ROOT, 'samples', 'data', 'bundle.tgz'));
  const server = http.createServer(({ url }, response) => {
    if (url === '/bundle.tgz') response.end(bytes);
    else if (url === '/cut.tgz') response.write(bytes.subarray(0, -20), () => response.socket.end());
    else response.writeHead(404).end('timeout');
  });
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => once(server.close(), 'close'));

  const search = (name) =>
    promisify(execFile)(process.execPath, ['app.mjs', `http://127.0.0.1:${server.address().port}/${name}`], {
      cwd: project(recipe('Search a download')[0]),
    });

  test('gives each match', async () => {
    expect((await search('bundle.tgz')).stdout).toBe(
      'web1.tar.xz:var/log/app.log.1.gz:42\nweb2.tar.zst:var/log/app.log:17\n',
    );
  });

  test('fails if it breaks off', async () => {
    await expect(search('cut.tgz')).rejects.toMatchObject({ code: 1, stderr: expect.stringContaining('ArchiveError') });
  });

  test('fails on a missing page', async () => {
    await expect(search('nothing')).rejects.toMatchObject({ stdout: '', stderr: expect.stringContaining('HTTP 404') });
  });
});

describeWith('parallel')('searching on several machines', () => {
  const HIT = 'from 10.0.0.7\n';
  const FILES = {
    '2026-01/a.tar.gz': gzipSync(tarOf({ log: HIT })),
    '2026-01/b c.tgz': gzipSync(tarOf({ log: HIT })),
    '2026-02/d\n.zip': zipOf([{ name: 'log', data: HIT }]),
    '2026-03/plain.log': HIT,
  };
  const [OVER_FILES, OVER_PREFIXES] = recipe('Search on several machines');

  /** In `hosts.txt`, a colon is this machine. */
  async function filesWithHits(script, env = {}) {
    const cwd = tree({ 'hosts.txt': ':\n', 'bin/tarwalker': `#!/bin/sh\nexec '${process.execPath}' '${CLI}' "$@"\n` });
    fs.chmodSync(path.join(cwd, 'bin', 'tarwalker'), 0o755);
    const own = { PATH: `${cwd}/bin:${process.env.PATH}`, PARALLEL_HOME: cwd };
    expect(await runBeside('sh', ['-c', script], { cwd, env: { ...env, ...own } })).toMatchObject({ status: 0 });
    const lines = fs.readFileSync(path.join(cwd, 'hits.jsonl'), 'utf8').trim().split('\n');
    return lines.map((line) => JSON.parse(line).path[0].replace(/^.*(?=2026-0\d\/)/, ''));
  }

  test('finds the hits in a tree', async () => {
    const script = OVER_FILES.replace('/srv/logs', tree(FILES)).replace('-N 200', '-N 3');
    expect(await filesWithHits(script)).toEqual(Object.keys(FILES));
  });

  test('finds the hits in a bucket', async () => {
    const { origin } = await serveBucket(
      Object.fromEntries(Object.entries(FILES).map(([key, data]) => [`logs/${key}`, data])),
    );
    const script = OVER_PREFIXES.replace('s3://backups', 's3://bucket');
    expect(await filesWithHits(script, awsEnvironment(origin))).toEqual(Object.keys(FILES));
  });
});

const [APP, AS_COMMONJS, AS_ESM] = recipe('Bundle with esbuild');
const unbundled = (input) => node(path.join(project(APP), 'app.mjs'), input);

describe.each([
  ['CommonJS', AS_COMMONJS],
  ['ESM', AS_ESM],
])('a bundle as %s', (_format, command) => {
  let script;
  beforeAll(() => {
    script = bundleAlone(APP, command);
  });

  test.each(['gz', 'bz2', 'xz', 'zst', 'lz4', 'Z', 'br'])('reads .%s', (suffix) => {
    const name = `app.log.${suffix}`;
    const folder = tree({ [name]: fs.readFileSync(path.join(FIXTURES, `long.${suffix}`)) });
    expect(node(script, path.join(folder, name))).toEqual({
      status: 0,
      stdout: expect.stringMatching(/app\.log 334718\n$/),
      stderr: '',
    });
  });

  test.each([
    'samples/data/bundle.tgz',
    ...['tree.zip', 'demo.deb', 'demo.rpm', 'newc.cpio', 'rock-ridge.iso.gz'].map(
      (name) => `spec/support/fixtures/${name}`,
    ),
  ])('reads %s as the package does', (name) => {
    const result = node(script, path.join(ROOT, name));
    expect(result).toMatchObject({ status: 0, stdout: expect.stringContaining('.log '), stderr: '' });
    expect(result).toEqual(unbundled(path.join(ROOT, name)));
  });

  test('says what 7z needs', () => {
    expect(node(script, path.join(FIXTURES, 'tree.7z'))).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('--external:tarwalker'),
    });
  });

  test('writes tar and zip, reads deflate64, and leaves no global behind', () => {
    const app = `
      import { createArchive, grep, TarWalker } from 'tarwalker';
      (async () => {
        for (const name of ['new.tgz', 'new.zip']) {
          const writer = await createArchive(process.argv[2] + '/' + name);
          await writer.addData('note', 'in ' + name);
          await writer.close();
        }
        for await (const { text } of grep(/in \\w+/, process.argv[2])) console.log(text);
        const fileHandler = async (file) => console.log((await file.buffer()).length);
        await new TarWalker({ fileHandler }).handlePath(process.argv[3]);
        console.log('require' in globalThis);
      })();`;
    expect(node(bundleAlone(app, command), tree(), path.join(FIXTURES, 'Deflate64.zip'))).toEqual({
      status: 0,
      stdout: 'in new.tgz\nin new.zip\n334718\nfalse\n',
      stderr: '',
    });
  });
});

test('a bundle that leaves tarwalker out reads 7z', () => {
  const script = bundle(project(APP), recipe('Read 7z')[0]);
  expect(node(script, path.join(FIXTURES, 'tree.7z'))).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('app.log '),
  });
});

test('a stack trace names the line of the source', () => {
  const cwd = project("import { TarWalker } from 'tarwalker'; new TarWalker({ fileHandler() {}, nonsense: 1 });");
  const { stderr } = run('sh', ['-c', recipe('Get stack traces')[0]], { cwd });
  const [, file, line] = /^ +at .*?\((.*\.ts):(\d+):\d+\)/m.exec(stderr);
  expect(fs.readFileSync(file, 'utf8').split('\n')[line - 1]).toContain('throw new TypeError');
});
