module.exports = {
  testEnvironment: 'node',
  roots: ['<rootDir>/spec', '<rootDir>/lib'],
  testMatch: ['**/*.spec.ts'],
  testTimeout: 120_000,
  transform: { '\\.ts$': ['ts-jest', { tsconfig: { rootDir: '.', resolveJsonModule: true } }] },
};
