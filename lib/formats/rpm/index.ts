import { createHash } from 'node:crypto';
import { hasBytesAt } from '../../bytes/buffers';
import type { ByteSource } from '../../bytes/source';
import { tapped } from '../../bytes/taps';
import { Fault } from '../../errors';
import { lazily } from '../../util/lazily';
import { openCpio } from '../cpio';
import type { Cursor, FormatContext } from '../format';
import { RPM_MAGIC } from '../marks';
import { fileTableOf } from './file-table';
import { HEADERS, RpmHeader, TAG } from './header';

const LEAD_LENGTH = 96;

/** The entries are those of the payload, a compressed cpio archive after the signature and the main header. */
export async function openRpm(source: ByteSource, context: FormatContext): Promise<Cursor> {
  const lead = await source.readExactly(LEAD_LENGTH, HEADERS);
  if (!hasBytesAt(lead, 0, RPM_MAGIC)) throw new Fault('CORRUPT', 'not an rpm package');
  await RpmHeader.read(source, 8, context.limits);
  const header = await RpmHeader.read(source, 1, context.limits);
  const digest = header.payloadDigest;
  const table = lazily(() => fileTableOf(header));
  const hash = createHash('sha256');
  // With no random access through it, nothing is read that the digest does not cover.
  const payload = tapped(source, (chunk) => hash.update(chunk), { hidesRegion: true });
  const cpio = openCpio(await context.decompress(payload), context, (index) => table()(index));
  return {
    details: { version: header.has(TAG.format) ? header.numbers(TAG.format).join() : `${lead[4]}.${lead[5]}` },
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
