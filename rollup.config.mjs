// Joins the modules that load together into a few files: finding and compiling them one by one was most of our start-up.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

const LIB = path.resolve('lib');
const { target } = JSON.parse(readFileSync('tsconfig.json', 'utf8')).compilerOptions;

/** What every walk needs, with all that it imports. */
const CORE = ['walker/traversal.ts', 'walker/settings.ts'];

const typescript = {
  name: 'typescript',
  resolveId(name, importer) {
    if (!importer) return null;
    if (!name.startsWith('.')) return { id: name, external: true };
    const base = path.resolve(path.dirname(importer), name);
    return [`${base}.ts`, path.join(base, 'index.ts')].find(existsSync);
  },
  transform: (code, fileName) =>
    ts.transpileModule(code, { fileName, compilerOptions: { target, module: 'ES2022', removeComments: true } })
      .outputText,
};

/** A module that the source loads on first use, with `require`, becomes a file of its own. */
const lazyRequire = {
  name: 'lazy-require',
  transform(code, importer) {
    return code.replace(/\brequire\('(\.[^']*)'\)/g, (_, id) => {
      const file = this.emitFile({ type: 'chunk', id, importer, preserveSignature: 'strict' });
      return `require(import.meta.ROLLUP_FILE_URL_${file})`;
    });
  },
  resolveFileUrl: ({ relativePath }) => `'${relativePath.replace(/^(?!\.)/, './')}'`,
};

/** A file stands where its main module would, so that paths from `__dirname` hold. */
function fileNameOf({ facadeModuleId, name }) {
  return facadeModuleId
    ? path.relative(LIB, facadeModuleId).replaceAll(path.sep, '/').replace(/ts$/, 'js')
    : `shared/${name}.js`;
}

export default {
  input: ['lib/index.ts', 'lib/cli/main.ts', 'lib/formats/seven-zip/worker.ts'],
  plugins: [typescript, lazyRequire],
  onwarn(warning) {
    throw new Error(warning.message);
  },
  output: {
    dir: 'dist',
    format: 'cjs',
    esModule: true,
    generatedCode: { constBindings: true },
    hoistTransitiveImports: false,
    manualChunks: { core: CORE.map((file) => path.join(LIB, file)) },
    entryFileNames: fileNameOf,
    chunkFileNames: fileNameOf,
  },
};
