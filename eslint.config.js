const js = require('@eslint/js');
const { defineConfig } = require('eslint/config');
const globals = require('globals');
const typescript = require('typescript-eslint');

// A layer may import only those after it.
const LAYERS = ['cli', 'tools', 'walker', 'reader', 'text', 'formats', 'codecs', 'bytes', 'async'];

function forbidImports(files, layers) {
  const upward = `/^[.\\x2f]+(${layers.join('|')})\\x2f/`;
  const selectors = [
    `:matches(ImportDeclaration, ExportNamedDeclaration, ExportAllDeclaration)[source.value=${upward}]`,
    `CallExpression[callee.name="require"] > Literal[value=${upward}]`,
  ];
  const message = `Imports point down the layers: ${LAYERS.join(' > ')}.`;
  return {
    files,
    ignores: ['lib/index.ts'],
    rules: { 'no-restricted-syntax': ['error', ...selectors.map((selector) => ({ selector, message }))] },
  };
}

module.exports = defineConfig(
  { ignores: ['dist', 'coverage'] },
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
  forbidImports(['lib/*.ts'], LAYERS),
  LAYERS.slice(1).map((layer, index) => forbidImports([`lib/${layer}/**/*.ts`], LAYERS.slice(0, index + 1))),
);
