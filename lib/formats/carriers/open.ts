// Opens the archive that a file carries, with the reader of its own format.
import { decodedSource } from '../../bytes/decoded-source';
import { type Region, SubRegion } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import type { ByteSource } from '../../bytes/source';
import { Fault } from '../../errors';
import { MiB } from '../../options/limits';
import type { Cursor, Format, FormatContext } from '../format';
import { openSpooled } from '../spooled';
import { BLOCK, isHeader, USTAR_MAGIC, USTAR_MAGIC_AT } from '../tar/header';
import { findDirectory } from '../zip/end-record';
import { type Payload, unreadPayloadOf } from './payload';

async function findTar(region: Region, from: number): Promise<number> {
  for (let start = from; start < region.size; start += MiB) {
    const bytes = await region.read(start, MiB + BLOCK);
    for (let at = bytes.indexOf(USTAR_MAGIC, USTAR_MAGIC_AT); at >= 0; at = bytes.indexOf(USTAR_MAGIC, at + 1)) {
      const header = at - USTAR_MAGIC_AT;
      if (isHeader(bytes.subarray(header, header + BLOCK))) return start + header;
    }
  }
  throw new Fault('UNSUPPORTED', 'a program follows its script, and no tar was found behind that');
}

async function startOf({ start, isBehindProgram }: Payload, whole: Region): Promise<number> {
  return isBehindProgram ? findTar(whole, start) : start;
}

async function openTar(tar: Format, stored: ByteSource, payload: Payload, context: FormatContext): Promise<Cursor> {
  const source = await context.decompress(stored);
  await source.fill(BLOCK);
  if (!isHeader(source.peek(BLOCK))) {
    const what = unreadPayloadOf(source.peek(BLOCK)) ?? 'encrypted, or is no tar';
    throw source.failure ?? new Fault('UNSUPPORTED', `the data at byte ${payload.start} is ${what}`);
  }
  // An installer that was added to has several tars in a row.
  return tar.open(source, { ...context, ignoreZeros: true });
}

async function openPayload(format: Format, payload: Payload, whole: Region, context: FormatContext): Promise<Cursor> {
  const { decode } = payload;
  const region = new SubRegion(whole, 0, payload.end ?? Infinity);
  const start = await startOf(payload, region);
  if (start >= whole.size) throw new Fault('TRUNCATED', 'the input ends before its archive starts');
  // The offsets in a zip's directory may count its stub.
  const keepsStub = payload.kind === 'zip' && !decode && (await findDirectory(region)) !== undefined;
  const stored = regionSource(keepsStub ? region : new SubRegion(region, start, Infinity));
  const source = decode ? decodedSource(decode(stored, context), context.budget) : stored;
  if (payload.isSecond) context.warn('NOT_ENTERED', 'its script holds another archive, as text, which is not entered');
  await source.fill(BLOCK);
  const cursor = await (payload.kind === 'tar'
    ? openTar(format, source, payload, context)
    : format.open(source, context));
  return {
    details: { ...cursor.details, randomAccess: payload.kind !== 'tar' && cursor.details?.randomAccess },
    async next() {
      const entry = await cursor.next();
      // That is a place in the payload, and not in the file.
      return entry && { ...entry, storedAt: undefined };
    },
    close: () => cursor.close?.(),
  };
}

/** `format`, for one file that has it as its payload. */
export function carried(format: Format, payload: Payload): Format {
  return {
    name: format.name,
    suffixes: [],
    isAlsoFile: true,
    test: () => false,
    frontLength: async (whole) => (payload.isWithinScript ? whole.size : startOf(payload, whole)),
    open: (source, context) =>
      openSpooled(source, context, ({ region }) => openPayload(format, payload, region, context)),
  };
}
