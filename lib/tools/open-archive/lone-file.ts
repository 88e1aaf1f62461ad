import { basename } from 'node:path';
import type { EntryHeader } from '../../api/entry';
import { chunksOf } from '../../bytes/decoded-source';
import type { Region } from '../../bytes/region';
import type { ByteSource } from '../../bytes/source';
import { asFault } from '../../errors';
import type { Format } from '../../formats/format';
import { KiB } from '../../options/limits';
import type { Content } from '../../walker';

/** The format's name, and that of a member which has none. Both are libarchive's. */
export const LONE_FILE = 'raw';
const NAMELESS = 'data';
// RFC 1952, section 2.3.
const GZIP = { fixedLength: 10, flagsAt: 3, timeAt: 4, hasExtra: 4, hasName: 8 };
/** Room for the longest extra field, and then for a path. */
const LONGEST_GZIP_HEADER = 72 * KiB;

interface Stored {
  path?: Buffer;
  mtime?: number;
}

async function storedByGzip(region: Region): Promise<Stored> {
  const head = await region.read(0, Math.min(region.size, LONGEST_GZIP_HEADER));
  if (head.length < GZIP.fixedLength + 2) return {};
  const flags = head[GZIP.flagsAt];
  const start = GZIP.fixedLength + (flags & GZIP.hasExtra ? 2 + head.readUInt16LE(GZIP.fixedLength) : 0);
  const end = flags & GZIP.hasName ? head.indexOf(0, start) : -1;
  return { path: end < 0 ? undefined : head.subarray(start, end), mtime: head.readUInt32LE(GZIP.timeAt) || undefined };
}

/** Without the folders or the drive of any system. */
function lastPartOf(path: Buffer): Buffer {
  return Buffer.from(path.toString('latin1').replace(/^(.*[/\\])?([a-z]:)*/is, ''), 'latin1');
}

const isFileName = (name: string): boolean => !/^\.{0,2}$|\//.test(name);

function nameOf({ info, input, layers }: Content, stored: Buffer | undefined): Pick<EntryHeader, 'name' | 'nameBytes'> {
  const { decodeName, suffixes } = input.settings;
  if (stored) {
    const nameBytes = lastPartOf(stored);
    const whole = decodeName(nameBytes);
    // It is the name of what gzip was given, and any compression of that is undone too.
    const name = layers.names.length > 1 ? suffixes.claimsOf(whole).filepath : whole;
    if (isFileName(name)) return name === whole ? { name, nameBytes } : { name };
  }
  const name = info.name === '-' ? '' : suffixes.claimsOf(basename(info.name)).filepath;
  return { name: isFileName(name) ? name : NAMELESS };
}

/**
 * If `content`, whose stored bytes are `region`, is compressed and neither holds an archive nor is named like one:
 * the format that makes it an archive of one member.
 */
export async function loneFileFormat(content: Content, region: Region): Promise<Format | undefined> {
  const { layers, claims, info, input } = content;
  if ((await content.probe()) ?? claims.format) return undefined;
  if (layers.names.length === 0) return undefined;
  // Damage this early may be all that hides an archive.
  if (layers.top.failure && !(input.settings.options.onError && layers.top.buffered > 0)) return undefined;
  const stored = layers.names[0] === 'gzip' ? await storedByGzip(region) : {};
  const header: EntryHeader = {
    ...nameOf(content, stored.path),
    ...{ type: 'file', size: null, compressedSize: region.size, mtime: stored.mtime ?? info.mtime },
    ...{ mode: null, uid: null, gid: null },
  };
  let isMeasured = false;
  /** No codec is sure to store the size, so the first pass, which is the listing, reads to the end. */
  const measure = async (source: ByteSource): Promise<void> => {
    isMeasured = true;
    let size = 0;
    for await (const chunk of chunksOf(source)) size += chunk.length;
    header.size = size;
  };
  return {
    name: LONE_FILE,
    suffixes: [],
    test: () => false,
    open(source, context) {
      let isGiven = false;
      return {
        async next() {
          if (isGiven) return null;
          isGiven = true;
          if (!isMeasured) await measure(source).catch((error: unknown) => context.report(asFault(error)));
          return { header: { ...header }, content: source };
        },
      };
    },
  };
}
