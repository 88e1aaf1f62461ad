// The one place where threads start, and that says how many are worth starting.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Worker, WorkerOptions } from 'node:worker_threads';
import { MiB } from '../options/limits';
import { cpuQuota, freeAddressSpace, memoryQuota } from './quotas';

/** V8 aborts the process if it cannot reserve a thread's address space, which comes to about 400 MiB for the first. */
const SPACE_TO_START = 512 * MiB;
/** For compiled code. V8 would reserve 512. */
const CODE_RANGE_MB = 64;
/** Each instance of WebAssembly reserves up to 10 GiB more, and a thread at work has several. */
const SPACE_TO_WORK = 64 * 1024 * MiB;
const MEMORY_TO_WORK = 128 * MiB;

/** Threads that may not have reserved their space yet. */
const starting = new Set<Worker>();

/** The built form of `lib/NAME.ts`, whose name must end in `worker`. A user's bundle has none. */
export function workerFile(name: string): string | undefined {
  if (typeof __dirname !== 'string') return undefined;
  // Near a bundle, a file with a worker's name may be the user's own, but nobody else has the second.
  const files = [name, 'formats/seven-zip/worker'].map((each) => join(__dirname, `../../dist/${each}.js`));
  return files.every(existsSync) ? files[0] : undefined;
}

/**
 * Starts a `workerFile`, with none of the process's preloads, unless it `runsUserCode`, which may need a loader. Gives
 * nothing if there is no file, room or permission.
 */
export function startThread(name: string, options?: WorkerOptions, { runsUserCode = false } = {}): Worker | undefined {
  const file = workerFile(name);
  if (file === undefined || freeAddressSpace() < (starting.size + 1) * SPACE_TO_START) return undefined;
  try {
    const { Worker } = require('node:worker_threads') as typeof import('node:worker_threads');
    // Under Yarn's Plug'n'Play, no module is found without its preload.
    const env = process.versions.pnp ? process.env : { ...process.env, NODE_OPTIONS: '' };
    const resourceLimits = { ...options?.resourceLimits, codeRangeSizeMb: CODE_RANGE_MB };
    // One that inherits `--input-type` cannot start from a file, and one that starts from a text runs no `--import`.
    const isText = runsUserCode && process.execArgv.some((flag) => flag.startsWith('--input-type'));
    const start = isText ? `import(${JSON.stringify(pathToFileURL(file))})` : file;
    const setting = runsUserCode ? { eval: isText, argv: process.argv.slice(2) } : { execArgv: [], env };
    const worker = new Worker(start, { ...options, resourceLimits, ...setting });
    const settle = (): void => void starting.delete(worker);
    starting.add(worker);
    return worker.once('online', settle).once('exit', settle);
  } catch {
    return undefined;
  }
}

/** How many threads can work at once, within the quotas on CPU, memory and address space. At least 1. */
export function availableCores(): number {
  // A thread is not bound by Node's permission model, which may also hide the quotas.
  if ('permission' in process) return 1;
  const cores = (require('node:os') as typeof import('node:os')).availableParallelism();
  const most = Math.min(cores, cpuQuota(), memoryQuota() / MEMORY_TO_WORK, freeAddressSpace() / SPACE_TO_WORK);
  return Math.max(1, Math.floor(most));
}
