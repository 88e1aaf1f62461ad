// Containers and compressions that are known and not read, so that a walk can say what it did not look into.
import { hasBytesAt, looksLikeText } from '../bytes/buffers';
import { ByFirstByte, type Recognisable } from '../bytes/first-bytes';
import { NAMED_PIECE } from './volumes/counters';

export interface UnreadFormat extends Recognisable {
  /** With its article, to follow "is". */
  readonly name: string;
  readonly isCompression: boolean;
  /** Under `detect: 'name'`, a file so named is looked at. */
  readonly suffixes: readonly string[];
  /** Under such a name it is part of a program's own store, where no one looks for an archive. */
  readonly storeName?: RegExp;
  test(head: Buffer): boolean;
}

interface Mark {
  /** Where the magic number is. */
  at?: number;
  /** What the first bytes must match as well, read as latin1. Without it, they must not be text. */
  and?: RegExp;
}

const START = 128;

/** `magic` is read as latin1. */
function container(name: string, suffixes: string, magic: string, { at = 0, and }: Mark = {}): UnreadFormat {
  const bytes = Buffer.from(magic, 'latin1');
  return {
    name,
    isCompression: false,
    suffixes: suffixes.split(' ').filter(Boolean),
    firstBytes: at === 0 ? [bytes[0]] : undefined,
    test: (head) =>
      hasBytesAt(head, at, bytes) &&
      (and ? and.test(head.toString('latin1', 0, START)) : !looksLikeText(head, 0, START)),
  };
}

const compression: typeof container = (...args) => ({ ...container(...args), isCompression: true });

/* eslint-disable no-control-regex -- these match bytes */
const UNREAD = new ByFirstByte([
  container('an InstallShield cabinet', '', 'ISc('),
  container('a pipable wim image', '', 'WLPWM\0\0\0'),
  container('an Android backup', '.ab', 'ANDROID BACKUP\n', { and: /^.*\n\d+\n[01]\n/ }),
  container('an Android sparse image', '', '\x3a\xff\x26\xed'),
  container('an ACE archive', '.ace', '**ACE**', { at: 7 }),
  container('an ALZip archive', '.alz', 'ALZ\x01'),
  container('an EGG archive', '', 'EGGA\0\x01'),
  // Method 1 is long obsolete, and a compiled terminfo file starts as it does.
  container('an ARC archive', '.arc', '\x1a', { and: /^\x1a[\x02-\x0b][\w$!#&~-]{1,8}(\.[\w$!#&~-]{0,3})?\0/ }),
  container('a zoo archive', '.zoo', 'ZOO ', { and: /^[^]{20}\xdc\xa7\xc4\xfd/ }),
  container('a StuffIt archive', '.sit', 'SIT!'),
  container('a StuffIt archive', '.sitx', 'StuffIt'),
  container('a ZPAQ archive', '.zpaq', '7kSt\xa0'),
  container('a ZPAQ archive', '', 'zPQ'),
  container('a dar archive', '.dar', '\0\0\0\x7b', { and: /^[^]{14}[TNE][NST]/ }),
  container('an Apple Archive', '', 'AA01'),
  container('a CHM help file', '.chm', 'ITSF\x03\0'),
  container('a cramfs image', '.cramfs', '\x45\x3d\xcd\x28'),
  container('a romfs image', '', '-rom1fs-'),
  container('a UBI image', '.ubi', 'UBI#\x01'),
  container('an XFS image', '', 'XFSB\0'),
  container('a qcow disk image', '.qcow .qcow2', 'QFI\xfb'),
  container('a VMDK disk image', '.vmdk', 'KDMV'),
  container('a VHD disk image', '.vhd', 'conectix'),
  container('a VHDX disk image', '.vhdx', 'vhdxfile'),
  container('a VDI disk image', '.vdi', '<<< ', { and: /^[^]{64}\x7f\x10\xda\xbe/ }),
  container('an AIX archive', '', '<bigaf>\n', { and: /^.*\n\d/ }),
  { ...container('a git pack', '', 'PACK\0\0\0\x02'), storeName: /-[\da-f]{40,64}\.pack$|\btmp_pack_\w+$/ },
  compression('framed snappy data', '.sz .snappy', '\xff\x06\0\0sNaPpY'),
  compression('framed S2 data', '.s2', '\xff\x06\0\0S2sTwO'),
  compression('snappy-java data', '', '\x82SNAPPY\0'),
  compression('lrzip data', '.lrz', 'LRZI'),
  compression('rzip data', '.rz', 'RZIP'),
  compression('grzip data', '.grz', 'GRZipII\0'),
  compression('bzip3 data', '.bz3', 'BZ3v1'),
  compression('LZFSE data', '.lzfse', 'bvx', { and: /^bvx[12n-][^]{3}\0/ }),
  compression('pbzx data', '', 'pbzx\0'),
  compression("Mozilla's lz4 data", '.jsonlz4 .mozlz4', 'mozLz40\0'),
  compression("Microsoft's compressed data", '', 'SZDD\x88\xf0\x27\x33'),
  compression("Microsoft's compressed data", '', 'KWAJ\x88\xf0\x27\xd1'),
  compression('data from pack(1)', '', '\x1f\x1e', { and: /^[^]{6}[\x01-\x19]/ }),
  compression('PPMd data', '.pmd', '\x8f\xaf\xac\x84'),
  compression('Pack200 data', '', '\xca\xfe\xd0\x0d'),
  compression('uuencoded data', '.uu .uue', 'begin', { and: /^begin(-base64)? [0-7]{3,4} [^\n]+\n[!-z ]+\r?\n/ }),
]);
/* eslint-enable no-control-regex */

/** These leave their first KiB to boot code. */
const FILE_SYSTEMS = [
  container('an ext2, ext3 or ext4 image', '.ext2 .ext3 .ext4', '\x53\xef\x01\0', { at: 1080 }),
  container('an EROFS image', '.erofs', '\xe2\xe1\xf5\xe0', { at: 1024 }),
  container('an HFS+ image', '.hfs', 'H+\0\x04', { at: 1024 }),
  container('a partitioned disk image', '', 'EFI PART\0\0\x01\0', { at: 512 }),
  container('a FAT image', '', 'FAT1', { at: 54, and: /^[\xeb\xe9]/ }),
  container('a FAT image', '', 'FAT32   ', { at: 82, and: /^[\xeb\xe9]/ }),
  container('an NTFS image', '', 'NTFS    ', { at: 3, and: /^\xeb/ }),
];

export const FILE_SYSTEM_HEAD = 4096;

export const UNREAD_SUFFIXES = [...UNREAD.all, ...FILE_SYSTEMS].flatMap(({ suffixes }) => suffixes);

/** Leaves aside the marks that lie further in, which come with NULs. */
export function mayStartUnreadFormat(byte: number): boolean {
  return UNREAD.all.some(({ firstBytes }) => firstBytes?.includes(byte));
}

export function unreadFormatOf(head: Buffer): UnreadFormat | undefined {
  for (const format of UNREAD.candidatesFor(head)) if (format.test(head)) return format;
  return undefined;
}

/** `head` has at least `FILE_SYSTEM_HEAD` bytes. */
export function unreadFileSystemOf(head: Buffer): UnreadFormat | undefined {
  // Each has a NUL near its start, and few other files do.
  if (!head.subarray(0, FILE_SYSTEM_HEAD).includes(0)) return undefined;
  return FILE_SYSTEMS.find((format) => format.test(head));
}

const STRAY_PIECE = container('a later piece of a split set', '', '');

/** For a member that starts as nothing known. Pieces are only joined on disk. */
export function strayPieceOf(name: string, head: Buffer): UnreadFormat | undefined {
  return (NAMED_PIECE.test(name) || /\.z\d\d$/.test(name)) && STRAY_PIECE.test(head) ? STRAY_PIECE : undefined;
}
