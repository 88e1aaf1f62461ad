// tar-stream takes names and pax records only as text, so it writes the ustar header, and what goes before that is written here.
import { isAscii, isUtf8 } from 'node:buffer';
import { Fault } from '../../errors';
import { decodeUtf8Name } from '../../names/decoder';
import { DEFAULT_LIMITS } from '../../options/limits';
import type { NewEntry } from './packer';

const BLOCK = 512;
const LONGEST = { name: 100, prefix: 155, owner: 31 };
/** tar-stream writes six octal digits for an id, and a time as 32 signed bits. */
const LARGEST_ID = 0o777777;
const LATEST_TIME = 2 ** 31 - 1;
/** Keeps tar-stream from taking a mode of 0 for a missing one. It masks this bit off again. */
const MODE_IS_GIVEN = 0o100000;

const GNU_LONG = { name: '././@LongLink', magic: 'ustar  \0' };
const EXTENSIONS = {
  pax: { flag: 'x', name: 'PaxHeader', magic: 'ustar\x0000' },
  path: { flag: 'L', ...GNU_LONG },
  linkpath: { flag: 'K', ...GNU_LONG },
};

function extension(kind: keyof typeof EXTENSIONS, data: Buffer): Buffer {
  const { flag, name, magic } = EXTENSIONS[kind];
  const octal = (value: number, digits: number): string => `${value.toString(8).padStart(digits, '0')}\0`;
  const blocks = Buffer.alloc(BLOCK + Math.ceil(data.length / BLOCK) * BLOCK);
  blocks.write(name);
  // The mode, the owner's two ids, the size, the time, and blanks for the checksum.
  blocks.write(
    [octal(0o644, 7), octal(0, 7), octal(0, 7), octal(data.length, 11), octal(0, 11), ' '.repeat(8), flag].join(''),
    100,
  );
  blocks.write(magic, 257);
  const checksum = blocks.subarray(0, BLOCK).reduce((sum, byte) => sum + byte, 0);
  blocks.write(octal(checksum, 6), 148);
  data.copy(blocks, BLOCK);
  return blocks;
}

/** A record's length counts its own digits. */
function paxRecord([key, value]: [string, Buffer]): Buffer {
  const rest = Buffer.byteLength(` ${key}=\n`) + value.length;
  const length = rest + String(rest + String(rest).length).length;
  return Buffer.concat([Buffer.from(`${length} ${key}=`), value, Buffer.from('\n')]);
}

/** Whether a slash parts a long name into ustar's two fields. tar-stream would lose a leading one. */
function canBeSplit(name: Buffer): boolean {
  const slash = name.indexOf('/', name.length - LONGEST.name - 1);
  return name.indexOf('/') > 0 && slash > 0 && slash <= LONGEST.prefix && slash < name.length - 1;
}

/** For readers that know no extensions. */
function standInFor(name: Buffer): string {
  const text = name.toString('latin1');
  const lastPart = text.slice(text.lastIndexOf('/', text.length - 2) + 1);
  return lastPart.slice(-LONGEST.name).replace(/[^ -~]/g, '_');
}

/** `header` is for tar-stream, and needs no extension of its making. `extensions` go before it. */
export function headersOf(entry: NewEntry, size: number): { extensions: Buffer[]; header: object } {
  const { type, specialType, mtime, linkTarget, devmajor, devminor } = entry;
  const records = new Map(entry.pax);
  const record = (key: string, value: string | number): unknown => records.set(key, Buffer.from(String(value)));
  const extensions: Buffer[] = [];
  const path = (key: 'path' | 'linkpath', bytes: Buffer): string => {
    if (isAscii(bytes) && (bytes.length <= LONGEST.name || (key === 'path' && canBeSplit(bytes))))
      return bytes.toString();
    // Other bytes in a pax record need `hdrcharset`, or bsdtar fails; and GNU tar complains of that.
    if (isUtf8(bytes)) records.set(key, bytes);
    else extensions.push(extension(key, Buffer.concat([bytes, Buffer.of(0)])));
    return standInFor(bytes);
  };
  const id = (key: 'uid' | 'gid'): number => {
    const value = entry[key] ?? 0;
    if (value > LARGEST_ID) record(key, value);
    return Math.min(value, LARGEST_ID);
  };
  const owner = (key: 'uname' | 'gname'): string => {
    const value = entry[key] ?? '';
    const fits = value.length <= LONGEST.owner && /^[ -~]*$/.test(value);
    if (!fits) record(key, value);
    return fits ? value : '';
  };
  const seconds = Math.min(Math.max(0, Math.floor(mtime)), LATEST_TIME);
  // Past the microsecond, a number's digits are noise.
  if (seconds !== mtime && !records.has('mtime')) record('mtime', mtime.toFixed(6).replace(/\.?0+$/, ''));
  if (devminor !== undefined && devminor > LARGEST_ID) record('SCHILY.devminor', devminor);
  const header = {
    name: path('path', type === 'directory' ? Buffer.concat([entry.name, Buffer.from('/')]) : entry.name),
    linkname: linkTarget && path('linkpath', linkTarget),
    type: specialType ?? (type === 'hardlink' ? 'link' : type),
    mode: entry.mode | MODE_IS_GIVEN,
    mtime: new Date(seconds * 1000),
    ...{ uid: id('uid'), gid: id('gid'), uname: owner('uname'), gname: owner('gname'), size, devmajor, devminor },
  };
  if (records.size === 0) return { extensions, header };
  const data = Buffer.concat([...records].map(paxRecord));
  if (data.length > DEFAULT_LIMITS.metadataBytes) {
    const reason = `the pax records of ${decodeUtf8Name(entry.name)} take ${data.length} bytes, too many to be read back`;
    throw new Fault('UNSUPPORTED', reason);
  }
  return { extensions: [extension('pax', data), ...extensions], header };
}
