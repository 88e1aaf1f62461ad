import { brotli } from './brotli';
import { bzip2 } from './bzip2';
import type { Codec } from './codec';
import { compress } from './compress';
import { gzip } from './gzip';
import { lz4 } from './lz4';
import { lzip } from './lzip';
import { lzma } from './lzma';
import { lzop } from './lzop';
import { xz } from './xz';
import { zstd } from './zstd';

/** In the order tried. Those with no magic number come last. */
export const CODECS: readonly Codec[] = [gzip, bzip2, xz, lz4, zstd, lzip, compress, lzop, lzma, brotli];
