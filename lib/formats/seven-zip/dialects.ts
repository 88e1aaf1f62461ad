// What differs between the formats that 7-Zip reads for us.
import type { EntryHeader } from '../../api/entry';
import type { Region } from '../../bytes/region';
import type { FormatContext } from '../format';
import type { Properties } from './listing';
import { type Corrections, scanArj, scanLzh } from './unix-headers';
import { scanXar } from './xar-names';

export interface Dialect {
  /** For messages. */
  label: string;
  /** For `ArchiveDetails`. */
  version?: string;
  /** Beside those of every run. */
  switches?: string[];
  /** Times are stored with no zone. */
  hasLocalTimes?: boolean;
  scan?(archive: Region, context: FormatContext): Promise<Corrections>;
  /** Whether 7-Zip made the item up, to show something that is no member. */
  isInvented?(item: Properties, isLast: boolean): boolean;
  /** Starts a pass, and gives what mends each header in turn. */
  mender?(items: readonly Properties[], corrections: Corrections): (header: EntryHeader, item: Properties) => void;
  /** How many bytes past the end that 7-Zip gives may still be the archive's own. */
  endSlack?: number;
  /** What 7-Zip shows as the archive's comment is its own dump of the metadata. */
  hasNoComment?: boolean;
}

function makeLink(header: EntryHeader, type: 'symlink' | 'hardlink', linkTarget: string): void {
  Object.assign(header, { type, linkTarget, size: 0 });
}

const xar: Dialect = {
  label: 'xar',
  // bsdtar writes as many more as its table's checksum has.
  endSlack: 64,
  isInvented: (item, isLast) => isLast && item.Path === '[TOC].xml',
  scan: scanXar,
  // Of the names of one file, only one has the data.
  mender(items, corrections) {
    const holders = new Map(
      items.flatMap((item, at) =>
        item.Type === 'hardlink' && item.Size ? [[item.iNode, corrections.at(at)?.name]] : [],
      ),
    );
    return (header, item) => {
      if (header.type !== 'file' || item.Size) return;
      const holder = item.Type === 'hardlink' ? holders.get(item.iNode) : undefined;
      if (holder === undefined) header.size = 0;
      else makeLink(header, 'hardlink', holder);
    };
  },
};

const lzh: Dialect = {
  label: 'lzh',
  hasLocalTimes: true,
  scan: scanLzh,
  mender: () => (header) => {
    // Its CRC has 16 bits.
    delete header.crc32;
    // LHa for Unix stores a link as a directory named `link|target`.
    const bar = header.type === 'directory' ? header.name.indexOf('|') : -1;
    if (bar < 0) return;
    makeLink(header, 'symlink', header.name.slice(bar + 1));
    header.name = header.name.slice(0, bar);
  },
};

/** 7-Zip shows `Junction: \\?\C:\a : C:\a`: the kind, the target, and its name for display. As in wimlib, that is `/a`. */
function wimTargetOf(shown: string): string {
  return shown
    .replaceAll('\\', '/')
    .replace(/^(Junction|WSL): /, '')
    .replace(/^(\/.*?) : (\/.*|[a-z]:.*)?$/i, '$1')
    .replace(/^\/\/\?\/[a-z]:\/?/i, '/');
}

const wim: Dialect = {
  label: 'wim',
  // NTFS's named streams are extracted in any case, so they must be listed.
  switches: ['-sns'],
  hasNoComment: true,
  isInvented: (item) =>
    item['Alternate Stream'] === '+'
      ? item.Path?.endsWith(':') === true && !Number(item.Size)
      : /^\[\d+\]\.xml$/.test(item.Path ?? '') && !item.Modified,
  mender: () => (header, item) => {
    if (item.Link) makeLink(header, 'symlink', wimTargetOf(item.Link));
  },
};

const dialects = {
  '7z': { label: '7z' },
  rar: { label: 'RAR', version: '4', hasLocalTimes: true },
  rar5: { label: 'RAR', version: '5' },
  squashfs: { label: 'SquashFS' },
  udf: { label: 'UDF', endSlack: Infinity, hasNoComment: true },
  cab: { label: 'cab', hasLocalTimes: true },
  arj: { label: 'arj', hasLocalTimes: true, scan: scanArj },
  xar,
  lzh,
  wim,
} satisfies Record<string, Dialect>;

/** 7-Zip's name for a format. */
export type ArchiveType = keyof typeof dialects;

export const DIALECTS: Record<ArchiveType, Dialect> = dialects;
