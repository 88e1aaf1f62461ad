import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Worker, WorkerOptions } from 'node:worker_threads';

/** Near a user's bundle, a file with a worker's name is the user's own. */
function isInOurPackage(): boolean {
  const manifest = readFileSync(join(__dirname, '../../package.json'), 'utf8');
  return (JSON.parse(manifest) as { name?: unknown }).name === 'tarwalker';
}

/**
 * Starts the built form of `lib/NAME.ts`, whose name must end in `worker`. Gives nothing where that file is missing, as
 * in a user's bundle, or where threads are forbidden: the caller then does the work itself.
 */
export function startThread(name: string, options?: WorkerOptions): Worker | undefined {
  try {
    // The second place is for specs that run the source.
    const file = ['..', '../../dist'].map((root) => join(__dirname, root, `${name}.js`)).find(existsSync);
    if (file === undefined || !isInOurPackage()) return undefined;
    const { Worker } = require('node:worker_threads') as typeof import('node:worker_threads');
    return new Worker(file, options);
  } catch {
    return undefined;
  }
}

export function availableCores(): number {
  return (require('node:os') as typeof import('node:os')).availableParallelism();
}
