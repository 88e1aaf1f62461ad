// A `handlerModule` from each kind of program that may start it.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { CLI, describeWith, run } from './support/programs';
import { tarOf } from './support/tars';
import { fixture, ROOT, tree } from './support/walking';

const handler = (typed = '') => `async (file${typed}) => {
  for await (const { text } of file.grep('hit')) console.log(text);
  return isMainThread ? 'here' : 'thread';
}`;
const walking = (module) => `const where = new Set();
  new TarDirWalker({ handlerModule: ${module}, recurse: true, onResult: (value) => void where.add(value) })
    .handlePath('logs')
    .then(({ handled }) => console.log(handled, [...where].join()));`;
const IMPORTS = {
  walker: "import { TarDirWalker } from 'tarwalker';",
  thread: "import { isMainThread } from 'node:worker_threads';",
};
const TYPED = `${IMPORTS.thread} enum Needs { Compiling } export default ${handler(': any')};`;

const project = tree({
  'package.json': '{}',
  'logs/a.tgz': gzipSync(tarOf({ 'a.log': 'hit\n'.repeat(500), 'b.log.xz': fixture('short.xz') })),
  'logs/b.tar': tarOf({ 'c.log': 'hit\n', 'd.log.zst': fixture('short.zst'), 'e.log.bz2': fixture('short.bz2') }),
  'handler.mjs': `${IMPORTS.thread} export default ${handler()};`,
  'handler.cjs': `const { isMainThread } = require('node:worker_threads'); module.exports = ${handler()};`,
  'handler.ts': TYPED,
  'handler.mts': TYPED,
  'app.mjs': IMPORTS.walker + walking("new URL('./handler.mjs', import.meta.url)"),
  'app.cjs': `const { TarDirWalker } = require('tarwalker'); ${walking("require.resolve('./handler.cjs')")}`,
  'app.ts': IMPORTS.walker + walking("'handler.ts'"),
  'app.mts': IMPORTS.walker + walking("'handler.mts'"),
  'many.tar': tarOf(Object.fromEntries(Array.from({ length: 40 }, (_, at) => [at, '']))),
  'greedy.cjs': `module.exports = (file, name) => { for (const all = []; name === '21'; ) all.push(Array(1e4).fill(name)); return 1; };`,
  'own.mjs': `${IMPORTS.walker} export default () => 1; await new TarDirWalker({ handlerModule: import.meta.url }).handlePath('logs');`,
});
fs.mkdirSync(path.join(project, 'node_modules'));
for (const [name, target] of [
  ['tarwalker', ROOT],
  ['tsx', path.join(ROOT, 'node_modules', 'tsx')],
])
  fs.symlinkSync(target, path.join(project, 'node_modules', name), 'junction');

const start = (program, args) =>
  run(program, args, {
    cwd: project,
    env: { TARWALKER_EAGER_THREADS: '1', DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' },
  });
const node = (...args) => start(process.execPath, args);
const THREAD = os.availableParallelism() > 1 ? 'thread' : 'here';
const walked = (where) => ({ status: 0, stdout: `${'hit\n'.repeat(501)}5 ${where}\n`, stderr: '' });

test.each([
  ['ESM', ['app.mjs']],
  ['CommonJS', ['app.cjs']],
  ['a script on the command line', ['--input-type=module', '-e', IMPORTS.walker + walking("'handler.cjs'")]],
  ['a process with flags for V8', ['--max-old-space-size=500', '--expose-gc', 'app.mjs']],
  ['tsx, as CommonJS', ['node_modules/tsx/dist/cli.mjs', 'app.ts']],
  ['tsx, as ESM', ['node_modules/tsx/dist/cli.mjs', 'app.mts']],
  ['tsx as a preload', ['--import', 'tsx', 'app.mts']],
  ['a loader that hooks only require', ['--require', 'tsx/cjs', '-e', "require('./app.ts')"]],
])('runs on threads from %s, and all that it prints comes out', (_, args) => {
  expect(node(...args)).toMatchObject(walked(THREAD));
});

test("runs on threads under Node's test runner", () => {
  expect(node('--test', 'app.mjs')).toMatchObject({ status: 0, stdout: expect.stringContaining(`5 ${THREAD}`) });
});

test.each(['cjs', 'esm'])('runs in place in a %s bundle', (format) => {
  const outfile = path.join(project, 'out', format === 'esm' ? 'app.mjs' : 'app.cjs');
  const stdin = { contents: IMPORTS.walker + walking("'handler.mjs'"), resolveDir: project };
  buildSync({ stdin, bundle: true, platform: 'node', format, outfile, logLevel: 'error' });
  expect(node(outfile)).toMatchObject(walked('here'));
});

test('runs in place under the permission model', () => {
  const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission';
  expect(node(flag, '--allow-fs-read=*', '--no-warnings', 'app.mjs')).toMatchObject(walked('here'));
});

test('a script that is its own handler, and waits for the walk, is told why that cannot be', () => {
  expect(node('own.mjs')).toMatchObject({ status: 1, stderr: expect.stringContaining('a module of its own') });
});

(THREAD === 'thread' ? test : test.skip)(
  'a thread that runs out of memory costs only the member that it was at',
  () => {
    const script = `let count = 0;
    new (require('tarwalker').TarWalker)({ handlerModule: 'greedy.cjs', onResult: () => count++, onError: ({ path }) => console.log(path[1]) })
      .handlePath('many.tar').then(() => console.log(count));`;
    expect(node('--max-old-space-size=80', '-e', script)).toMatchObject({ status: 0, stdout: '21\n39\n' });
  },
);

for (const [runtime, ...args] of [['bun'], ['deno', 'run', '--allow-all']]) {
  describeWith(runtime)(runtime, () => {
    test.each(['app.mjs', 'app.mts'])('runs %s on threads', (script) => {
      expect(start(runtime, [...args, script])).toMatchObject(walked(THREAD));
    });

    test('extracts names beyond ASCII', () => {
      const cwd = tree({ 'a.tar': tarOf({ 'é/ü.txt': 'text' }) });
      const { status } = start(runtime, [...args, CLI, 'extract', path.join(cwd, 'a.tar'), cwd]);
      expect([status, fs.readFileSync(path.join(cwd, 'é/ü.txt'), 'utf8')]).toEqual([0, 'text']);
    });

    test('tells of a line on which its engine gives up', () => {
      const cwd = tree({ slow: `aa b\n${'a'.repeat(60)}! aa b\n` });
      expect(start(runtime, [...args, CLI, 'grep', '-hn', '(a+)+\\1 b$', path.join(cwd, 'slow')])).toMatchObject({
        status: 2,
        stdout: '1:aa b\n',
        stderr: expect.stringContaining('too much time on line 2'),
      });
    }, 60_000);

    test.each(['grep -n timeout samples/data/bundle.tgz', 'audit --csv samples/data/incident.tgz'])(
      'prints what Node does for %s',
      (line) => {
        const [ours, theirs] = [[process.execPath], [runtime, ...args]].map(([program, ...flags]) =>
          run(program, [...flags, 'dist/cli/main.js', ...line.split(' ')], {
            cwd: ROOT,
            env: { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' },
          }),
        );
        expect({ ...theirs, bytes: undefined }).toEqual({ ...ours, bytes: undefined });
        expect(ours.stdout).toContain('.log');
      },
    );
  });
}
