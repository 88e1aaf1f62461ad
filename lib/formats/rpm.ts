import { hasBytesAt } from '../bytes/buffers';
import type { ByteSource } from '../bytes/source';
import { Fault } from '../errors';
import { openCpio } from './cpio';
import { paddingTo } from './cpio-header';
import type { Cursor, FormatContext } from './format';
import { RPM_MAGIC } from './marks';

const LEAD_LENGTH = 96;
const HEADER_MAGIC = Buffer.from('8eade801', 'hex');
const HEADERS = 'the rpm headers';

/** A header is 16 bytes, with a count at 8 and a length at 12; then that many 16-byte tags, and that much data. */
async function passHeader(source: ByteSource, alignment: number): Promise<void> {
  const start = source.position;
  const intro = await source.readExactly(16, HEADERS);
  if (!hasBytesAt(intro, 0, HEADER_MAGIC)) throw new Fault('CORRUPT', `the rpm header at byte ${start} is damaged`);
  const length = intro.readUInt32BE(8) * 16 + intro.readUInt32BE(12);
  const padded = length + paddingTo(alignment, length);
  if ((await source.skip(padded)) < padded) throw source.cut(HEADERS);
}

/** The entries are those of the payload, a compressed cpio archive after the signature and the main header. */
export async function openRpm(source: ByteSource, context: FormatContext): Promise<Cursor> {
  const lead = await source.readExactly(LEAD_LENGTH, HEADERS);
  if (!hasBytesAt(lead, 0, RPM_MAGIC)) throw new Fault('CORRUPT', 'not an rpm package');
  await passHeader(source, 8);
  await passHeader(source, 1);
  return { ...openCpio(await context.decompress(source), context), details: { version: `${lead[4]}.${lead[5]}` } };
}
