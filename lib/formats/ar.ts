import { type EntryHeader, PERMISSION_BITS } from '../api/entry';
import { beforeNul, EMPTY } from '../bytes/buffers';
import { losingRestOf, Members } from '../bytes/members';
import type { ByteSource } from '../bytes/source';
import { Fault } from '../errors';
import { limitFault } from '../options/limits';
import { type Cursor, cursorOver, type Entry, type FormatContext } from './format';
import { AR_MAGIC } from './marks';
import { isOverused } from './reused-metadata';

const HEADER_LENGTH = 60;
/** Indexes for the linker, in their GNU, Windows and BSD forms. */
const SYMBOL_TABLE = /^(\/|\/SYM64\/|\/<\w+>\/|__\.SYMDEF(_64)?( SORTED)?)$/;

function numberAt(header: Buffer, start: number, length: number, radix = 10): number | null {
  const text = header.toString('latin1', start, start + length).trim();
  return (radix === 8 ? /^[0-7]+$/ : /^\d+$/).test(text) ? parseInt(text, radix) : null;
}

/** A GNU long name is an offset into the `//` member, where it ends in a slash and a newline, or on Windows a NUL. */
function nameFromTable(table: Buffer, offset: number): Buffer | undefined {
  if (offset >= table.length) return undefined;
  let end = offset;
  while (end < table.length && table[end] !== 0x0a && table[end] !== 0) end++;
  const name = table.subarray(offset, end);
  return name.at(-1) === 0x2f ? name.subarray(0, -1) : name;
}

async function* entriesOf(source: ByteSource, context: FormatContext): AsyncGenerator<Entry, void> {
  const members = new Members(source, context.origin.name);
  const readNames = (length: number): Promise<Buffer> => {
    if (length > context.limits.metadataBytes)
      throw limitFault(context.limits, 'metadataBytes', 'the long names are too long');
    return source.readExactly(length, 'the long names of the ar archive');
  };
  let longNames = EMPTY;
  let nameBytesUsed = 0;
  if (!(await source.readExactly(AR_MAGIC.length, 'the ar header')).equals(AR_MAGIC))
    throw new Fault('CORRUPT', 'not an ar archive');

  for (;;) {
    await members.pass();
    // Members start at even offsets. Some writers leave out the last one's padding.
    await source.skip(source.position % 2);
    const start = source.position;
    if (!(await source.skipZeros())) return;
    const block = await source.readExactly(HEADER_LENGTH, 'an ar header');
    const damaged = (): Fault => new Fault('CORRUPT', `the ar header at byte ${start} is damaged`);
    let size = numberAt(block, 48, 10);
    if (size === null || block.toString('latin1', 58) !== '`\n') throw damaged();

    const field = block.toString('latin1', 0, 16).replace(/ +$/, '');
    if (field === '//') {
      longNames = await readNames(size);
      continue;
    }
    let stored: Buffer | undefined = block.subarray(0, field.replace(/\/$/, '').length);
    if (/^\/\d+$/.test(field)) stored = nameFromTable(longNames, Number(field.slice(1)));
    else if (/^#1\/\d+$/.test(field)) {
      // A BSD long name comes first in the data.
      const length = Number(field.slice(3));
      stored = length <= size ? beforeNul(await readNames(length)) : undefined;
      size -= length;
    }
    if (!stored) throw damaged();
    if (isOverused((nameBytesUsed += stored.length), source.position, context.limits))
      throw limitFault(context.limits, 'metadataBytes', `the long names up to byte ${start} are too long`);

    const name = context.decodeName(stored);
    const storedAt = source.position;
    const content = members.open(name, size, 0);
    if (SYMBOL_TABLE.test(field) || SYMBOL_TABLE.test(name)) continue;
    const mode = numberAt(block, 40, 8, 8);
    const header: EntryHeader = {
      name,
      nameBytes: Buffer.from(stored),
      size,
      mtime: numberAt(block, 16, 12),
      mode: mode && mode & PERMISSION_BITS,
      uid: numberAt(block, 28, 6),
      gid: numberAt(block, 34, 6),
      type: 'file',
    };
    yield { header, content, storedAt };
  }
}

export function openAr(source: ByteSource, context: FormatContext): Cursor {
  async function* entries(): AsyncGenerator<Entry, void> {
    try {
      yield* entriesOf(source, context);
    } catch (error) {
      throw losingRestOf(context.origin.name, error);
    }
  }
  return cursorOver(entries(), { randomAccess: source.region !== undefined });
}
