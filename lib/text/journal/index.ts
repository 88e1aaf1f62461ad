// A systemd journal as text.
import { isPending } from '../../async/maybe-promise';
import type { Budget } from '../../bytes/budget';
import { EMPTY } from '../../bytes/buffers';
import { decodedSource } from '../../bytes/decoded-source';
import { meteredRegion, type Region } from '../../bytes/region';
import { ByteSource } from '../../bytes/source';
import { spool } from '../../bytes/spool';
import { asFault, type Fault, Interruption } from '../../errors';
import { KiB, type Limits } from '../../options/limits';
import type { ReadChunk } from '../lines';
import { EntryWalk } from './entries';
import { Fields } from './fields';
import { parseHeader, SHORTEST_HEADER } from './header';
import { wordingOf } from './wording';

const CHUNK = 64 * KiB;

interface JournalFile {
  readonly limits: Limits;
  readonly budget: Budget;
  readonly borrow: ReadChunk;
  report(fault: Fault): void;
  fail(fault: Fault): Error;
  whenClosed(release: () => void): void;
}

async function* textIn(region: Region, file: JournalFile): AsyncGenerator<Buffer> {
  const reported = new Set<string>();
  const reportFirstOfKind = (fault: Fault): void => {
    if (!reported.has(fault.code)) file.report(fault);
    reported.add(fault.code);
  };
  const header = parseHeader(await region.read(0, SHORTEST_HEADER));
  const walk = new EntryWalk(region, header, reportFirstOfKind);
  const fields = new Fields(region, header, file, reportFirstOfKind);
  for (let stretch; (stretch = await walk.next());) {
    let text = '';
    for (const entry of stretch.entries) {
      const values = fields.valuesOf(entry, stretch);
      for (const piece of wordingOf(isPending(values) ? await values : values, entry.time)) {
        if ((text += piece).length < CHUNK) continue;
        yield Buffer.from(text, 'latin1');
        text = '';
      }
    }
    // Even with no text, so that the event loop gets its turn.
    yield text ? Buffer.from(text, 'latin1') : EMPTY;
  }
  walk.checkCount();
}

/** An entry may refer to any field before it, so the file is copied for random access. */
async function* textOf(head: Buffer, file: JournalFile): AsyncGenerator<Buffer> {
  const next = async (): Promise<Buffer | null> => {
    try {
      return await file.borrow();
    } catch (error) {
      throw new Interruption(error);
    }
  };
  const stored = new ByteSource({ next });
  stored.unread(head);
  const copy = await spool(stored, file, { keepsPart: true });
  const earlyEnd = copy.overflow ?? copy.failure;
  try {
    // Offsets can be made to have the same bytes read again and again.
    yield* textIn(
      meteredRegion(copy.region, (length) => file.budget.charge(length)),
      file,
    );
  } catch (error) {
    if (!earlyEnd || asFault(error).code !== 'TRUNCATED') throw error;
  } finally {
    await copy.close();
  }
  if (earlyEnd) throw earlyEnd;
}

/** `head` is what has been read of `file`. Damage is reported and passed; a cut is thrown after the last whole entry. */
export function readJournal(head: Buffer, file: JournalFile): ReadChunk {
  const text = decodedSource(textOf(head, file), file.budget);
  file.whenClosed(() => text.close());
  return async () => {
    try {
      return await text.read();
    } catch (error) {
      throw file.fail(asFault(error));
    }
  };
}
