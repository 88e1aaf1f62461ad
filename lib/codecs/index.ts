import { Fault } from '../errors';
import { KiB } from '../options/limits';
import { lazily } from '../util/lazily';
import { type Codec, xzCommand } from './codec';
import {
  hasBzip2Block,
  hasCompressFlags,
  MAGIC,
  markedBy,
  SKIPPABLE_FIRST_BYTES,
  startsLz4,
  startsLzma,
  startsZstd,
  USUAL_LZMA_START,
} from './marks';

function decodeWith(load: () => unknown): Codec['open'] {
  const decoder = lazily(load as () => { decode: Codec['open'] });
  return (source, context) => decoder().decode(source, context);
}

const gzipModule = lazily(() => require('./deflate/gzip') as typeof import('./deflate/gzip'));
const brotliModule = lazily(() => require('./brotli') as typeof import('./brotli'));
const zlibModule = lazily(() => require('./deflate/zlib') as typeof import('./deflate/zlib'));

const gzip: Codec = {
  name: 'gzip',
  suffixes: ['.gz', '.gzip'],
  tarSuffixes: ['.tgz'],
  // The method is deflate, and no reserved flag is set.
  ...markedBy(MAGIC.gzip, (head) => head[2] === 8 && head[3] < 0x20),
  open: decodeWith(gzipModule),
  decodeAtOnce: (input) => gzipModule().decodeAtOnce(input),
};

export const bzip2: Codec = {
  name: 'bzip2',
  suffixes: ['.bz2', '.bzip2', '.bz'],
  tarSuffixes: ['.tbz', '.tbz2', '.tb2', '.tz2'],
  ...markedBy(MAGIC.bzip2, hasBzip2Block),
  open: decodeWith(() => require('./bzip2')),
};

export const xz: Codec = {
  name: 'xz',
  suffixes: ['.xz'],
  tarSuffixes: ['.txz'],
  ...markedBy(MAGIC.xz),
  open: decodeWith(() => require('./xz')),
  external: { commands: (limits) => [xzCommand('xz', limits)] },
};

const lz4: Codec = {
  name: 'lz4',
  suffixes: ['.lz4'],
  tarSuffixes: ['.tlz4'],
  firstBytes: [MAGIC.lz4[0], MAGIC.legacyLz4[0], ...SKIPPABLE_FIRST_BYTES],
  test: startsLz4,
  open: decodeWith(() => require('./lz4')),
};

export const zstd: Codec = {
  name: 'zstd',
  suffixes: ['.zst', '.zstd'],
  tarSuffixes: ['.tzst'],
  firstBytes: [MAGIC.zstd[0], ...SKIPPABLE_FIRST_BYTES],
  test: startsZstd,
  open: decodeWith(() => require('./zstd')),
  external: {
    commands: ({ decoderBytes }) => [
      ['zstd', '-dc', `--memory=${Math.ceil(Math.min(Math.max(decoderBytes, KiB), 2 ** 31))}`],
    ],
  },
};

const lzip: Codec = {
  name: 'lzip',
  suffixes: ['.lz'],
  tarSuffixes: ['.tlz'],
  ...markedBy(MAGIC.lzip, (head) => head[4] <= 1),
  open: decodeWith(() => require('./lzma/lzip')),
};

const compress: Codec = {
  name: 'compress',
  suffixes: ['.z'],
  tarSuffixes: ['.taz'],
  ...markedBy(MAGIC.compress, hasCompressFlags),
  open: decodeWith(() => require('./compress')),
};

/** Recognised only so that such a file is not searched as noise, in silence. */
const lzop: Codec = {
  name: 'lzop',
  suffixes: ['.lzo'],
  tarSuffixes: ['.tzo'],
  ...markedBy(MAGIC.lzop),
  open() {
    throw new Fault('UNSUPPORTED', 'lzop compression is not read; install lzop and pipe the file through lzop -dc');
  },
};

const lzma: Codec = {
  name: 'lzma',
  suffixes: ['.lzma'],
  firstBytes: [USUAL_LZMA_START[0]],
  test: startsLzma,
  open: decodeWith(() => require('./lzma')),
};

const brotli: Codec = {
  name: 'brotli',
  suffixes: ['.br'],
  firstBytes: [],
  test: (head, named) => named && !brotliModule().isPlainText(head.subarray(0, 512)),
  open: decodeWith(brotliModule),
};

const zlib: Codec = {
  name: 'zlib',
  suffixes: ['.zz', '.zlib', '.deflate'],
  isNamesake: (head) => zlibModule().isOtherText(head),
  firstBytes: [],
  test: (head, named) => named && zlibModule().startsZlib(head),
  open: decodeWith(zlibModule),
};

/** In the order tried. Those with no magic number come last. */
export const CODECS: readonly Codec[] = [gzip, bzip2, xz, lz4, zstd, lzip, compress, lzop, lzma, brotli, zlib];
