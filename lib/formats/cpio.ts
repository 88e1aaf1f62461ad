import { type EntryHeader, kindOfMode, PERMISSION_BITS } from '../api/entry';
import { paddingTo } from '../bytes/buffers';
import { chunksOf, decodedSource } from '../bytes/decoded-source';
import { losingRestOf, Members } from '../bytes/members';
import type { ByteSource } from '../bytes/source';
import { HEAD_LENGTH } from '../codecs/detect';
import { Fault } from '../errors';
import { withoutTrailingSlash } from '../names/paths';
import { type CpioHeader, type FileTable, readCpioHeader } from './cpio-header';
import { type Cursor, cursorOver, type Entry, type FormatContext, linkEntry } from './format';
import { startsCpio } from './marks';

const TRAILER = Buffer.from('TRAILER!!!');

function headerOf(stored: CpioHeader, context: FormatContext): EntryHeader {
  const { name, mode, uid, gid, mtime, owner, size, device } = stored;
  const kind = kindOfMode(mode);
  return {
    name: withoutTrailingSlash(context.decodeName(name)),
    nameBytes: name,
    ...kind,
    size: kind.type === 'file' ? size : 0,
    mtime,
    mode: mode & PERMISSION_BITS,
    uid,
    gid,
    ...(owner?.user && { uname: context.decodeName(owner.user) }),
    ...(owner?.group && { gname: context.decodeName(owner.group) }),
    ...(kind.specialType?.endsWith('device') && { devmajor: device[0], devminor: device[1] }),
  };
}

async function* verified(content: ByteSource, checksum: number): AsyncGenerator<Buffer> {
  let sum = 0;
  for await (const chunk of chunksOf(content)) {
    for (let at = 0; at < chunk.length; at++) sum = (sum + chunk[at]) >>> 0;
    yield chunk;
  }
  if (sum !== checksum) throw new Fault('CORRUPT', 'the cpio checksum is wrong');
}

function linkTo(target: string, header: EntryHeader): Entry {
  return { header: { ...header, type: 'hardlink', size: 0, linkTarget: target } };
}

/**
 * Gives hard-linked content once, under its first name. The old variants store it with every name. newc stores it with
 * the last, so the names before that are held back.
 */
class HardLinks {
  private readonly firstNames = new Map<string, { name: string; size: number | null }>();
  private readonly waiting = new Map<string, EntryHeader[]>();

  *resolve(stored: CpioHeader, entry: Entry): Generator<Entry> {
    const { header } = entry;
    // Narrow inode fields can collide, and different files must not pass for one.
    const key = `${stored.identity}:${stored.mtime}:${stored.mode}:${stored.links}`;
    const first = this.firstNames.get(key);
    const names = this.waiting.get(key) ?? [];
    if (first && (header.size === 0 || header.size === first.size)) yield linkTo(first.name, header);
    else if (header.size === 0 && names.length + 1 < stored.links && stored.alignment === 4) {
      names.push(header);
      this.waiting.set(key, names);
    } else {
      const [owner, ...others] = [...names, header];
      this.waiting.delete(key);
      this.firstNames.set(key, { name: owner.name, size: header.size });
      yield { ...entry, header: { ...owner, size: header.size } };
      for (const other of others) yield linkTo(owner.name, other);
    }
  }

  /** Names whose data never came are empty files. */
  *rest(): Generator<Entry> {
    for (const [owner, ...others] of this.waiting.values()) {
      yield { header: owner };
      for (const other of others) yield linkTo(owner.name, other);
    }
  }
}

/** One archive, up to its trailer. `isInPlace`: positions in `source` are those of the whole file. */
async function* entriesOf(
  source: ByteSource,
  context: FormatContext,
  isInPlace: boolean,
  table?: FileTable,
): AsyncGenerator<Entry, void> {
  const members = new Members(source, context.origin.name);
  const links = new HardLinks();
  for (;;) {
    await members.pass();
    const stored = await readCpioHeader(source, context.limits, table).catch((error: unknown) => {
      throw losingRestOf(context.origin.name, error);
    });
    if (stored.name.equals(TRAILER)) break;
    const header = headerOf(stored, context);
    const storedAt = isInPlace ? source.position : undefined;
    const data = members.open(header.name, stored.size, paddingTo(stored.alignment, stored.size));
    if (header.type === 'symlink') yield await linkEntry(header, data, context);
    else if (header.type !== 'file') yield { header };
    else {
      const { checksum, size } = stored;
      const content =
        checksum === undefined || size === 0 ? data : decodedSource(verified(data, checksum), undefined, size);
      const entry = { header, content, storedAt: checksum === undefined ? storedAt : undefined };
      yield* stored.links > 1 ? links.resolve(stored, entry) : [entry];
    }
  }
  yield* links.rest();
}

/** Archives may follow one another, each compressed in its own way or not at all, as in an initramfs. */
async function* entriesOfAll(
  input: ByteSource,
  context: FormatContext,
  table?: FileTable,
): AsyncGenerator<Entry, void> {
  const takeRest = table ? undefined : context.claimTrailingData(startsCpio);
  let stored = input;
  let source = input;
  for (;;) {
    yield* entriesOf(source, context, source === input, table);
    if (!(await source.skipZeros())) {
      const rest = await takeRest?.();
      if (!rest) return;
      source = stored = rest;
    }
    const end = source.position;
    if (source === stored) source = await context.decompress(source);
    await source.fill(HEAD_LENGTH);
    if (startsCpio(source.peek(HEAD_LENGTH))) continue;
    context.warn('TRAILING_DATA', `other data follows the cpio trailer, at byte ${end}, and was not read`);
    await source.drain();
    return;
  }
}

/** `table` is given for the payload of an rpm. */
export function openCpio(source: ByteSource, context: FormatContext, table?: FileTable): Cursor {
  const version = { '070701': 'newc', '070702': 'crc', '070707': 'odc' }[source.peek(6).toString('latin1')] ?? 'binary';
  return cursorOver(entriesOfAll(source, context, table), { version, randomAccess: source.region !== undefined });
}
