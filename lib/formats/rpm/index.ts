import { createHash } from 'node:crypto';
import { hasBytesAt } from '../../bytes/buffers';
import type { ByteSource } from '../../bytes/source';
import { tapped } from '../../bytes/taps';
import { Fault } from '../../errors';
import { decodeUtf8Name } from '../../names/decoder';
import { lazily } from '../../util/lazily';
import { openCpio } from '../cpio';
import type { Cursor, FormatContext } from '../format';
import { RPM_MAGIC } from '../marks';
import { fileTableOf } from './file-table';
import { HEADERS, RpmHeader, TAG } from './header';
import { mayHavePrivileges, privilegesIn } from './privileges';
import { scriptsOf } from './scripts';

const LEAD_LENGTH = 96;

/** The payload can be read without the header's tags, so only one who asks for them is told that they cannot. */
function unlessFaulty<T>(read: () => T, asker: FormatContext | undefined): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    asker?.report(error);
    return undefined;
  }
}

function bytesOf(latin1: string): Buffer {
  return Buffer.from(latin1, 'latin1');
}

/** The entries are those of the payload, a compressed cpio archive after the signature and the main header. */
export async function openRpm(source: ByteSource, context: FormatContext): Promise<Cursor> {
  const lead = await source.readExactly(LEAD_LENGTH, HEADERS);
  if (!hasBytesAt(lead, 0, RPM_MAGIC)) throw new Fault('CORRUPT', 'not an rpm package');
  await RpmHeader.read(source, 8, context.limits);
  const header = await RpmHeader.read(source, 1, context.limits);
  const digest = header.payloadDigest;
  const table = lazily(() => fileTableOf(header));
  const { inspector, decodeName } = context;
  const privileges = lazily(() => ({
    addTo: unlessFaulty(() => privilegesIn(header, decodeName), inspector && context),
  }));
  const readScripts = (): Map<string, string> | undefined => unlessFaulty(() => scriptsOf(header), context);
  const scripts = inspector && readScripts();
  const decoded = (script: string[]): string[] => script.map((text) => decodeUtf8Name(bytesOf(text)));
  if (scripts) inspector.onConfig(Object.fromEntries([...scripts].map(decoded)) as Record<string, string>);
  const hash = createHash('sha256');
  // With no random access through it, nothing is read that the digest does not cover.
  const payload = tapped(source, (chunk) => hash.update(chunk), { hidesRegion: true });
  const cpio = openCpio(await context.decompress(payload), context, (index) => table()(index));
  return {
    details: { version: header.has(TAG.format) ? header.numbers(TAG.format).join() : `${lead[4]}.${lead[5]}` },
    scripts: () => bytesOf([...(readScripts()?.values() ?? [])].join('')),
    close: () => cpio.close?.(),
    async next() {
      const entry = await cpio.next();
      if (entry && mayHavePrivileges(entry.header, header)) privileges().addTo?.(entry.header);
      if (entry || digest === undefined) return entry;
      await payload.drain();
      if (hash.digest('hex') !== digest) throw new Fault('CORRUPT', "the rpm payload's digest is wrong");
      return null;
    },
  };
}
