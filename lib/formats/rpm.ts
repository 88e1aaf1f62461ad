import { createHash } from 'node:crypto';
import { beforeNul, hasBytesAt, paddingTo } from '../bytes/buffers';
import type { ByteSource } from '../bytes/source';
import { tapped } from '../bytes/taps';
import { Fault } from '../errors';
import { openCpio } from './cpio';
import type { Cursor, FormatContext } from './format';
import { RPM_MAGIC } from './marks';

const LEAD_LENGTH = 96;
const HEADER_MAGIC = Buffer.from('8eade801', 'hex');
const HEADERS = 'the rpm headers';
const TAG_LENGTH = 16;
/** The SHA-256 of the compressed payload, in hex, since rpm 4.14. */
const PAYLOAD_DIGEST_TAG = 5092;

/**
 * A header is 16 bytes, with a count at 8 and a length at 12; then that many tags, each with its number at 0 and its
 * data's offset at 8; and that much data. Gives the payload's digest, if this header has it.
 */
async function passHeader(source: ByteSource, alignment: number): Promise<string | undefined> {
  const start = source.position;
  const intro = await source.readExactly(16, HEADERS);
  if (!hasBytesAt(intro, 0, HEADER_MAGIC)) throw new Fault('CORRUPT', `the rpm header at byte ${start} is damaged`);
  const [count, length] = [intro.readUInt32BE(8), intro.readUInt32BE(12)];
  let digestAt = length;
  for (let index = 0; index < count; index++) {
    const tag = await source.readExactly(TAG_LENGTH, HEADERS);
    if (tag.readUInt32BE(0) === PAYLOAD_DIGEST_TAG) digestAt = Math.min(length, tag.readUInt32BE(8));
  }
  const end = source.position + length + paddingTo(alignment, length);
  await source.skip(digestAt);
  const digest = beforeNul(await source.readExactly(Math.min(65, length - digestAt), HEADERS)).toString('latin1');
  await source.skip(end - source.position);
  if (source.position < end) throw source.cut(HEADERS);
  return digest.length === 64 ? digest : undefined;
}

/** The entries are those of the payload, a compressed cpio archive after the signature and the main header. */
export async function openRpm(source: ByteSource, context: FormatContext): Promise<Cursor> {
  const lead = await source.readExactly(LEAD_LENGTH, HEADERS);
  if (!hasBytesAt(lead, 0, RPM_MAGIC)) throw new Fault('CORRUPT', 'not an rpm package');
  await passHeader(source, 8);
  const digest = await passHeader(source, 1);
  const hash = createHash('sha256');
  // With no random access through it, nothing is read that the digest does not cover.
  const payload = tapped(source, (chunk) => hash.update(chunk), { hidesRegion: true });
  const cpio = openCpio(await context.decompress(payload), context);
  return {
    details: { version: `${lead[4]}.${lead[5]}` },
    close: () => cpio.close?.(),
    async next() {
      const entry = await cpio.next();
      if (entry || digest === undefined) return entry;
      await payload.drain();
      if (hash.digest('hex') !== digest) throw new Fault('CORRUPT', "the rpm payload's digest is wrong");
      return null;
    },
  };
}
