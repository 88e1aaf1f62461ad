// Runs the built command with its own arguments, and saves the bytecode of what that used, for lib/cli/main.ts to load.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const { cacheFileOf, loaded } = createRequire(import.meta.url)('../../dist/cli/main.js');

process.on('exit', () => {
  for (const [file, { script }] of loaded) {
    // A kernel's file is one long string, with nothing to compile.
    if (/[\\/]compiled[\\/][^\\/]*$/.test(file)) continue;
    writeFileSync(cacheFileOf(file), Buffer.concat([readFileSync(file), script.createCachedData()]));
  }
});
