const js = require('@eslint/js');
const { defineConfig } = require('eslint/config');
const { createNodeResolver, importX } = require('eslint-plugin-import-x');
const globals = require('globals');
const typescript = require('typescript-eslint');

// A layer may import only those after it.
const LAYERS = [
  'cli',
  's3',
  'tools',
  'classes',
  'jobs',
  'walker',
  'reader',
  'search',
  'text',
  'formats',
  'codecs',
  'kernels',
  'storage',
  'bytes',
  'async',
];

// What every layer may import.
const BASE = ['api', 'errors', 'names', 'options', 'util'];

const folders = (layers) => layers.map((layer) => `lib/${layer}`);
const message = `Imports point down the layers: ${LAYERS.join(' > ')} > ${BASE.join(', ')}.`;
const zones = [
  ...LAYERS.slice(1).map((layer, index) => ({
    target: `lib/${layer}`,
    from: folders(LAYERS.slice(0, index + 1)),
    message,
  })),
  { target: folders(BASE), from: folders(LAYERS), message },
  { target: folders([...LAYERS, ...BASE]), from: 'lib/index.ts', message },
  ...[{ from: 'lib/reader' }, { from: 'lib/walker', except: ['index.ts'] }].map((zone) => ({
    ...zone,
    target: folders(['cli', 'tools', 'classes', 'jobs']),
    message: 'The layers above use the walker and the reader through lib/walker/index.ts.',
  })),
];

module.exports = defineConfig(
  // AssemblyScript only looks like TypeScript, and its own compiler checks it.
  { ignores: ['dist', 'coverage', 'lib/kernels/assembly/**/*.ts', 'lib/kernels/compiled'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['lib/**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      // Packages load on first use, and `await import()` fails under jest.
      '@typescript-eslint/no-require-imports': 'off',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
    },
  },
  {
    files: ['spec/**/*.ts', '.ci/*.mts'],
    extends: [typescript.configs.recommended],
    languageOptions: { globals: globals.jest },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    files: ['lib/**/*.ts'],
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/resolver-next': [createNodeResolver({ extensions: ['.ts'] })],
    },
    rules: {
      'import-x/no-restricted-paths': ['error', { basePath: __dirname, zones }],
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
    },
  },
);
