// Against nginx and rclone, with the examples of docs/remote.md.
import { S3Client } from '@aws-sdk/client-s3';
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { s3FileSystem } from '../../lib/s3';
import { describeWith } from '../support/programs';
import { awsEnvironment, startNginx, startRclone } from '../support/real-servers';
import { bulk, logsOf, storedZipOf } from '../support/remote-samples';
import { command, runBeside } from '../support/servers';
import { tarOf } from '../support/tars';
import { fixture, ROOT, survey, tree } from '../support/walking';

const BIG = bulk(3e6);
const ARCHIVES = {
  'a.tgz': gzipSync(tarOf({ 'app.log': 'a timeout\n', big: BIG })),
  'a.tar': tarOf(logsOf(9, 3e6)),
  'a.zip': storedZipOf({ ...logsOf(40, 2e7), 'etc/release': '1.0' }),
  'tree.7z': fixture('tree.7z'),
  'demo.deb': fixture('demo.deb'),
  'empty.log': '',
};

/** Runs the example under a heading of the page, in a project that has the packages. */
async function example(heading, args = [], env = {}) {
  const sections = fs.readFileSync(path.join(ROOT, 'docs', 'remote.md'), 'utf8').split(/^## /m);
  const cwd = tree({ 'app.mjs': /```js\n(.*?)```/s.exec(sections.find((text) => text.startsWith(heading)))[1] });
  fs.mkdirSync(path.join(cwd, 'node_modules'));
  fs.symlinkSync(ROOT, path.join(cwd, 'node_modules', 'tarwalker'));
  fs.symlinkSync(path.join(ROOT, 'node_modules', '@aws-sdk'), path.join(cwd, 'node_modules', '@aws-sdk'));
  const { status, stdout, stderr } = await runBeside(process.execPath, ['app.mjs', ...args], { cwd, env });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout;
}

async function contentsOf(input, options = {}) {
  const { entries, codes } = await survey(input, { recurse: true, ...options });
  return { codes, entries: entries.map(({ info, data }) => [info.path.slice(1), data]) };
}

test('the example of a file system runs', async () => {
  expect(await example('Bring your own')).toBe('logs/app.log started\n');
});

describeWith('nginx')('nginx', () => {
  let root, nginx;
  beforeAll(async () => {
    root = tree({ ...ARCHIVES, 'changing.tar': ARCHIVES['a.tar'], 'packed.log.gz': gzipSync(BIG) });
    nginx = await startNginx(
      root,
      `location /whole/ { alias ${root}/; max_ranges 0; }
       location /encoded/ { alias ${root}/; gzip_static always; }
       location ~ ^/moved(/.*) { return 302 $1; }
       location /private/ { alias ${root}/; if ($http_authorization != "Bearer key") { return 401; } }`,
    );
  });
  afterAll(() => nginx.stop());

  describe.each(['/', '/whole/', '/moved/'])('at %s', (folder) => {
    test.each(Object.keys(ARCHIVES))('gives %s as the disk does', async (name) => {
      expect(await contentsOf(new URL(folder + name, nginx.origin))).toEqual(await contentsOf(path.join(root, name)));
    });
  });

  test('gives a file that it keeps encoded', async () => {
    expect(await contentsOf(new URL('/encoded/packed.log', nginx.origin))).toEqual({ codes: [], entries: [[[], BIG]] });
  });

  test('sends little of a zip for one member', async () => {
    await nginx.takeLog();
    expect(await example('Read a URL', [`${nginx.origin}/a.zip`])).toBe('1.0\n');
    const { requests, bytes } = await nginx.takeLog();
    expect(requests).toBeLessThan(5);
    expect(bytes).toBeLessThan(300_000);
  });

  test('gets the header of the example', async () => {
    expect(await example('Send headers', [`${nginx.origin}/private/a.tgz`], { TOKEN: 'key' })).toBe('a timeout\n');
  });

  test('tells of a file that changes', async () => {
    const fileHandler = () => fs.utimesSync(path.join(root, 'changing.tar'), 5, 5);
    const { errors } = await survey(new URL('/changing.tar', nginx.origin), { fileHandler });
    expect(errors).toMatchObject([{ code: 'IO', reason: expect.stringContaining('it changed while it was read') }]);
  });
});

describeWith('rclone')('rclone serve s3', () => {
  const ODD_NAMES = ['a b+c.log', '100%.log', 'a%20b.log', 'ünï/한글.log', '10:30?#.log'];
  let root, rclone, env, fileSystem;
  beforeAll(async () => {
    const under = (folder, files) => Object.entries(files).map(([name, data]) => [`backups/${folder}/${name}`, data]);
    const pieces = [0, 1, 2].map((at) => [`a.tgz.0${at}`, ARCHIVES['a.tgz'].subarray(at * 1.1e6, (at + 1) * 1.1e6)]);
    root = tree(
      Object.fromEntries([
        ...under('logs', ARCHIVES),
        ...under('split', Object.fromEntries(pieces)),
        ...under('odd', Object.fromEntries(ODD_NAMES.map((name) => [name, name]))),
        ...under('many', logsOf(1100, 11_000)),
      ]),
    );
    rclone = await startRclone(root);
    Object.assign(process.env, (env = awsEnvironment(rclone.origin)));
    fileSystem = s3FileSystem(new S3Client(), 'backups');
  });
  afterAll(() => rclone.stop());

  test.each(['logs', 'split', 'odd', 'logs/a.zip', 'none'])('gives %s as the disk does', async (name) => {
    expect(await contentsOf(name, { fileSystem })).toEqual(await contentsOf(path.join(root, 'backups', name)));
  });

  test('gives a listing of several pages to the command', async () => {
    const { stdout } = await command(['ls', '--detect=name', 's3://backups/many'], { env });
    expect(stdout.match(/\.log$/gm)).toHaveLength(1100);
  });

  test('is compared with the disk', async () => {
    const args = ['diff', '--fields=content,type', 's3://backups/odd', path.join(root, 'backups', 'odd')];
    expect(await command(args, { env })).toEqual({ status: 0, stdout: '', stderr: '' });
  });

  test('refuses a wrong key', async () => {
    const { status, stderr } = await command(['ls', 's3://backups/logs'], {
      env: { ...env, AWS_SECRET_ACCESS_KEY: 'wrong' },
    });
    expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining('HTTP 403') });
  });

  test('serves the example', async () => {
    expect(await example('Read a bucket', [], env)).toMatch(/^logs\/a.tgz:app.log\nlogs\/demo.deb:/);
  });
});
