import { appendFile, openSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Fault, messageOf } from '../errors';
import { limitFault, type Limits, MiB } from '../options/limits';
import type { Budget } from './budget';
import { FileRegion } from './file-region';
import { MemoryRegion, type Region } from './region';
import { regionSource } from './region-source';
import { ByteSource } from './source';

const MOST_IN_MEMORY = 16 * MiB;

export interface Spool {
  region: Region;
  /** Why the source ended early, if it did. The region then has what came before. */
  failure?: Fault;
  /** Under `keepsPart`, why copying stopped. The region then has the start, and the source still has the rest. */
  overflow?: Fault;
  close(): Promise<void>;
}

/** It loses its name at once, so it is gone however the process ends. */
export function openPrivateFile(): number {
  const { tmpdir } = require('node:os') as typeof import('node:os');
  const path = join(tmpdir(), `tarwalker-${(require('node:crypto') as typeof import('node:crypto')).randomUUID()}`);
  const descriptor = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return descriptor;
}

export function temporaryFileFault(error: unknown): Fault {
  return new Fault('IO', `cannot write a temporary file: ${messageOf(error)}`, error);
}

/** Random access to an unread source: its own if it has any, or else a copy in memory or in a temporary file. */
export async function spool(
  source: ByteSource,
  { limits, budget }: { limits: Limits; budget: Budget },
  { keepsPart = false, mostInMemory = MOST_IN_MEMORY }: { keepsPart?: boolean; mostInMemory?: number | undefined } = {},
): Promise<Spool> {
  let size = 0;
  let descriptor: number | undefined;
  const reserve = (count: number): void => {
    if (budget.spooled + count > limits.spoolBytes)
      throw limitFault(limits, 'spoolBytes', 'too large to be copied for random access');
    budget.spooled += count;
    size += count;
  };
  const finish = (region: Region, failure?: Fault): Spool => ({
    region,
    failure,
    async close() {
      budget.spooled -= size;
      size = 0;
      if (region instanceof FileRegion) await region.close();
    },
  });

  const own = source.region;
  let copied = 0;
  try {
    // A small member is in memory only by the luck of the chunks, so it counts as a copy would.
    if (own instanceof MemoryRegion) reserve(own.size);
    if (own) return finish(own);
    await source.fill(Math.min(mostInMemory, limits.spoolBytes) + 1);
    if (source.ended) {
      reserve(source.buffered);
      return finish(new MemoryRegion(source.take(Infinity)), source.failure);
    }
    for (; source.buffered > 0; await source.fill(1)) {
      const chunk = source.peekAtLeast(1);
      reserve(chunk.length);
      await promisify(appendFile)((descriptor ??= openPrivateFile()), chunk);
      source.drop(chunk.length);
      copied += chunk.length;
    }
    return finish(new FileRegion(descriptor ?? openPrivateFile(), size), source.failure);
  } catch (error) {
    const part = finish(descriptor === undefined ? new MemoryRegion(Buffer.of()) : new FileRegion(descriptor, copied));
    const overflow = error instanceof Fault ? error : temporaryFileFault(error);
    if (keepsPart) return { ...part, overflow };
    await part.close();
    throw overflow;
  }
}

/** The spooled bytes from their start, ending as the source did. */
export function replayOf({ region, failure }: Pick<Spool, 'region' | 'failure'>): ByteSource {
  const source = regionSource(region);
  if (!failure) return source;
  return new ByteSource({ next: async () => (await source.read()) ?? Promise.reject(failure) });
}
