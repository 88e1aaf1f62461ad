const os = require('node:os');

// With this set, Node 20 parses all its certificates at each start. The specs start it often, and use no network.
delete process.env.NODE_EXTRA_CA_CERTS;

module.exports = {
  testEnvironment: 'node',
  roots: ['<rootDir>/spec', '<rootDir>/lib'],
  testMatch: ['**/*.spec.ts'],
  globalSetup: '<rootDir>/spec/support/build-if-stale.js',
  setupFilesAfterEnv: ['<rootDir>/spec/support/equal-buffers.ts'],
  // Jest leaves one core to its own process, which only waits. Of two cores, that is half.
  maxWorkers: Math.min(os.availableParallelism(), 8),
  // A worker's heap grows with each file, and with it the cost of every collection and of starting a program.
  workerIdleMemoryLimit: '150MB',
  // In jest's sandbox each use of a global is a call into C++. These become local variables of every module.
  sandboxInjectedGlobals: ['Array', 'Buffer', 'Math', 'Number', 'Object', 'Promise', 'String', 'Symbol', 'Uint8Array'],
  // The command and the 7-Zip worker run from dist/, outside jest, which cannot count their lines.
  collectCoverageFrom: ['lib/**/*.ts', '!lib/cli/**', '!lib/kernels/assembly/**', '!lib/formats/seven-zip/worker.ts'],
  coverageProvider: 'v8',
  testTimeout: 120_000,
  transform: { '\\.ts$': ['ts-jest', { tsconfig: { rootDir: '.', resolveJsonModule: true } }] },
};
