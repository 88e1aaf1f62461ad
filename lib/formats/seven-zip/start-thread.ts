// Loaded with `require` alone, so that it is built into a file at this same depth, from which it finds the worker's.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { Fault } from '../../errors';

/** The version whose output and internals this folder is written against. */
const PEER = '7z-wasm@1.2.0';

/** From lib/ and from dist/ alike, this is the built file. A bundle lacks it, and as ESM has no `__dirname` either. */
function workerScript(): string {
  const script =
    typeof __dirname === 'string' && join(__dirname, '..', '..', '..', 'dist', 'formats', 'seven-zip', 'worker.js');
  if (script && existsSync(script)) return script;
  throw new Fault(
    'MISSING_PACKAGE',
    `7-Zip cannot be run from inside a bundle; leave tarwalker out of it (esbuild: --external:tarwalker), and install tarwalker and ${PEER} beside it`,
  );
}

export function startWorker(): Worker {
  const script = workerScript();
  let packagePath;
  try {
    packagePath = require.resolve('7z-wasm');
  } catch (error) {
    throw new Fault('MISSING_PACKAGE', `reading it needs an optional package; run: npm install ${PEER}`, error);
  }
  return new Worker(script, { workerData: packagePath, execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 4 } });
}
