module.exports = {
  testEnvironment: 'node',
  roots: ['<rootDir>/spec', '<rootDir>/lib'],
  testMatch: ['**/*.spec.ts'],
  globalSetup: '<rootDir>/spec/support/build-if-stale.js',
  // The command and the 7-Zip worker run from dist/, outside jest, which cannot count their lines.
  collectCoverageFrom: ['lib/**/*.ts', '!lib/cli/**', '!lib/kernels/assembly/**', '!lib/formats/seven-zip/worker.ts'],
  coverageProvider: 'v8',
  testTimeout: 120_000,
  transform: { '\\.ts$': ['ts-jest', { tsconfig: { rootDir: '.', resolveJsonModule: true } }] },
};
