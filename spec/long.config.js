// The specs at full strength: see support/long.ts.
module.exports = { ...require('../jest.config'), rootDir: '..', globals: { LONG_RUN: true } };
