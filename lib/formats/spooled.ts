import type { ByteSource } from '../bytes/source';
import { type Spool, spool } from '../bytes/spool';
import { type Fault, Interruption } from '../errors';
import type { Cursor, Entry, FormatContext } from './format';

/** If the source failed, that is why the archive is cut or ends, and so it is the error. */
async function nextOrFailure(cursor: Cursor, failure: Fault): Promise<Entry> {
  let entry;
  try {
    entry = await cursor.next();
  } catch {
    throw failure;
  }
  if (!entry) throw failure;
  return entry;
}

/** Opens a format that must seek. The spool lives as long as the cursor. */
export async function openSpooled(
  source: ByteSource,
  context: FormatContext,
  open: (spooled: Spool) => Promise<Cursor>,
): Promise<Cursor> {
  const spooled = await spool(source, context);
  const { failure } = spooled;
  try {
    if (failure instanceof Interruption || failure?.abandonsInput) throw failure;
    const cursor = await open(spooled);
    return {
      details: cursor.details,
      unused: cursor.unused,
      next: () => (failure ? nextOrFailure(cursor, failure) : cursor.next()),
      sift: (sieve) => (failure ? 0 : (cursor.sift?.(sieve) ?? 0)),
      async close() {
        await cursor.close?.();
        await spooled.close();
      },
    };
  } catch (error) {
    await spooled.close();
    throw failure ?? error;
  }
}
