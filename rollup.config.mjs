// Joins the modules that load together into a few files: finding and compiling them one by one was most of our start-up.
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { transform } from 'esbuild';
import ts from 'typescript';
import { pageText } from './lib/cli/audit/html-report/build.mjs';
import { buildKernels } from './lib/kernels/build.mjs';

const LIB = path.resolve('lib');
const { target } = JSON.parse(readFileSync('tsconfig.json', 'utf8')).compilerOptions;

/** What every walk and every tool needs, with all that it imports. */
const CORE = ['walker/index.ts', 'jobs/index.ts'];
/** What every search needs besides. Left alone, it would be split wherever a strategy shares a module. */
const SEARCH = ['tools/grep/search.ts', 'search/query.ts', 'search/matches.ts'];
/** What every subcommand needs. */
const COMMAND = [
  'cli/flags/index.ts',
  'cli/flags/walk-flags.ts',
  'cli/output/terminal.ts',
  'cli/output/output-bytes.ts',
  'cli/searching/index.ts',
  'cli/grep/stats.ts',
];
/** All that the thread which inflates ahead needs, and so kept apart from the rest. */
const KERNELS = ['kernels/loader.ts', 'codecs/deflate/inflater.ts', 'codecs/deflate/parcel.ts'];
const inLib = (file) => path.join(LIB, file);

/** A thread starts from a file of its own. */
const WORKERS = readdirSync('lib', { recursive: true })
  .filter((file) => file.endsWith('worker.ts'))
  .map((file) => path.join('lib', file));

const kernels = {
  name: 'kernels',
  async buildStart() {
    for (const source of await buildKernels()) this.addWatchFile(source);
  },
};

const typescript = {
  name: 'typescript',
  resolveId(name, importer) {
    if (!importer) return null;
    if (!name.startsWith('.')) return { id: name, external: true };
    const base = path.resolve(path.dirname(importer), name);
    return [`${base}.ts`, path.join(base, 'index.ts')].find(existsSync);
  },
  transform(code, fileName) {
    const compilerOptions = { target, module: 'ES2022', removeComments: true, sourceMap: true };
    const { outputText, sourceMapText } = ts.transpileModule(code, { fileName, compilerOptions });
    return { code: outputText, map: sourceMapText };
  },
};

/** A hook's result for an edit that moves no line, so that the source map still serves. */
const keepingLines = (code) => ({ code, map: null });

/** A module that the source loads on first use, with `require`, becomes a file of its own. */
const lazyRequire = {
  name: 'lazy-require',
  transform(code, importer) {
    const changed = code.replace(/\brequire\('(\.[^']*)'\)/g, (_, id) => {
      const file = this.emitFile({ type: 'chunk', id, importer, preserveSignature: 'strict' });
      return `require(import.meta.ROLLUP_FILE_URL_${file})`;
    });
    return keepingLines(changed);
  },
  resolveFileUrl: ({ relativePath }) => `'${relativePath.replace(/^(?!\.)/, './')}'`,
};

/** In a user's ESM bundle, `require` is a stand-in with no `cache`, which throws when asked for Node's own modules. */
const builtinsInBundles = {
  name: 'builtins-in-bundles',
  renderChunk: (code) =>
    keepingLines(
      code.replace(
        /\brequire(\('node:[^']*'\))/g,
        '(require.cache || !process.getBuiltinModule ? $& : process.getBuiltinModule$1)',
      ),
    ),
};

/** Scanning the layout of the files that every search loads took a twentieth of its start-up. Names stay, for stack traces. */
const compact = {
  name: 'compact',
  renderChunk: (code, { name }) =>
    ['core', 'search', 'command'].includes(name)
      ? transform(code, { minifyWhitespace: true, lineLimit: 200, sourcemap: true })
      : null,
};

const executable = {
  name: 'executable',
  writeBundle() {
    chmodSync('dist/cli/main.js', 0o755);
    const search = ['grep', '-n', '--no-external', 'timeout', 'samples/data/bundle.tgz', 'samples/data/backups'];
    execFileSync(process.execPath, ['lib/cli/save-code-cache.mjs', ...search]);
  },
};

/** A file stands where its main module would, so that paths from `__dirname` hold. */
function fileNameOf({ facadeModuleId, name }) {
  return facadeModuleId
    ? path.relative(LIB, facadeModuleId).replaceAll(path.sep, '/').replace(/ts$/, 'js')
    : `shared/${name}.js`;
}

export default {
  input: ['lib/index.ts', 'lib/s3/index.ts', 'lib/cli/main.ts', 'lib/cli/commands.ts', ...WORKERS],
  plugins: [kernels, pageText(typescript), typescript, lazyRequire, builtinsInBundles, compact, executable],
  onwarn(warning) {
    throw new Error(warning.message);
  },
  output: {
    dir: 'dist',
    format: 'cjs',
    esModule: true,
    sourcemap: true,
    generatedCode: { constBindings: true },
    hoistTransitiveImports: false,
    manualChunks: {
      kernels: KERNELS.map(inLib),
      core: CORE.map(inLib),
      search: SEARCH.map(inLib),
      command: COMMAND.map(inLib),
    },
    entryFileNames: fileNameOf,
    chunkFileNames: fileNameOf,
  },
};
