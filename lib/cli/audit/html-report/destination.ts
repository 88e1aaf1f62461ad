import { accessSync, type BigIntStats, constants, createReadStream, fstatSync, realpathSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { text } from 'node:stream/consumers';
import { systemFault } from '../../../errors';
import { BIGINT, fileIdOf } from '../../../storage/disk';
import { OutputTarget } from '../../../tools/create-archive/output';
import { isWebInput, type PlainInput, wholeOf } from '../../../walker';
import { UsageError } from '../../flags';
import { interruptible } from '../../interrupt';
import { OPENING } from './document';

/** What cannot be looked at is reported by whoever tries to use it. */
function statsOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, BIGINT);
  } catch {
    return undefined;
  }
}

async function isReport(file: string): Promise<boolean> {
  return (await text(createReadStream(file, { end: OPENING.length - 1 }))) === OPENING;
}

/** In an audited directory, only an earlier report may be replaced. */
async function isRead(file: string, existing: BigIntStats, input: PlainInput): Promise<boolean> {
  const whole = wholeOf(input);
  if (isWebInput(whole)) return false;
  if (typeof whole !== 'string' || whole === '-') return fileIdOf(existing) === fileIdOf(fstatSync(0, BIGINT));
  const stats = statsOf(whole);
  if (!stats?.isDirectory()) return stats !== undefined && fileIdOf(existing) === fileIdOf(stats);
  return existing.size > 0 && realpathSync(file).startsWith(join(realpathSync(whole), sep)) && !(await isReport(file));
}

async function explained(file: string, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new Error(`cannot write ${file}: ${systemFault(error).message}`, { cause: error });
  }
}

/** Throws unless the file can be written, and is none of what the command reads. It leaves nothing for the audit to find. */
export function checkDestination(file: string, read: PlainInput[]): Promise<void> {
  return explained(file, async () => {
    if (file === '' || file === '-' || file.endsWith('/')) throw new UsageError('--html needs the name of a file');
    const existing = statsOf(file);
    if (existing?.isFile()) {
      for (const input of read)
        if (await isRead(file, existing, input))
          throw new UsageError(`--html would overwrite ${file}, which is an input`);
    }
    if (existing) accessSync(file, constants.W_OK);
    // To open a pipe and close it would end its reader.
    if (!existing || existing.isFile() || existing.isDirectory()) await new OutputTarget(file).discard(undefined);
  });
}

/** The file appears only when it is whole. */
export function writeWhole(file: string, pieces: Iterable<string>): Promise<void> {
  return explained(file, () =>
    interruptible(async (signal) => {
      const output = new OutputTarget(file);
      try {
        for (const piece of pieces) {
          await output.write(Buffer.from(piece));
          signal.throwIfAborted();
        }
        await output.end();
        output.commit();
      } catch (error) {
        await output.discard(error);
        throw error;
      }
    }),
  );
}
