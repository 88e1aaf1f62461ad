import { Duplex, Writable } from 'node:stream';
import zlib from 'node:zlib';
import { loadLzmaNative } from '../../codecs/lzma/native';
import { startProgram } from '../../codecs/external/programs';
import { Fault } from '../../errors';

/** Compresses a stream of chunks. */
export type Encoder = NodeJS.ReadWriteStream;

function programEncoder(name: string, flags: string[], format = name): Duplex {
  const program = startProgram([[name, '-c', '-q', ...flags]]);
  if (!program)
    throw new Fault(
      'MISSING_PACKAGE',
      `writing ${format} needs the ${name} program, which is not installed, or may not be run`,
    );
  const { child, outcome, kill } = program;
  async function* output(): AsyncGenerator<Buffer> {
    yield* child.stdout as AsyncIterable<Buffer>;
    const complaint = await outcome;
    if (complaint !== undefined) throw new Fault('IO', complaint);
  }
  // If the program fails, its complaint says more than the broken pipe would.
  const writable = new Writable({
    write: (chunk: Buffer, _, done) => child.stdin.write(chunk, () => done()),
    final: (done) => child.stdin.end(() => done()),
  });
  return Duplex.from({ writable, readable: Duplex.from(output()) }).once('close', kill);
}

/** In Node 22.15 and later. */
const { createZstdCompress } = zlib as { createZstdCompress?: (options: object) => Encoder };
const ZSTD_PARAMETER = { level: 100, windowLog: 101, checksum: 201 };
const ZSTD_LEVEL = { firstUltra: 20, last: 22 };
/** 64 MiB. The last level would take twice that, which cannot be read back without WebAssembly. */
const LARGEST_WINDOW_LOG = 26;

function zstdEncoder(level: number): Encoder {
  const params = { [ZSTD_PARAMETER.level]: level, [ZSTD_PARAMETER.checksum]: 1 };
  const flags = [...(level >= ZSTD_LEVEL.firstUltra ? ['--ultra'] : []), `-${level}`];
  if (level === ZSTD_LEVEL.last) {
    params[ZSTD_PARAMETER.windowLog] = LARGEST_WINDOW_LOG;
    flags.push(`--zstd=wlog=${LARGEST_WINDOW_LOG}`);
  }
  return createZstdCompress?.({ params }) ?? programEncoder('zstd', flags);
}

/** By codec name. */
export const ENCODERS: Partial<
  Record<string, { levels: [least: number, usual: number, most: number]; create(level: number): Encoder }>
> = {
  gzip: { levels: [0, 6, 9], create: (level) => zlib.createGzip({ level, chunkSize: 1 << 17 }) },
  bzip2: { levels: [1, 9, 9], create: (level) => programEncoder('bzip2', [`-${level}`]) },
  xz: {
    levels: [0, 6, 9],
    create: (preset) => loadLzmaNative()?.createCompressor({ preset }) ?? programEncoder('xz', [`-${preset}`]),
  },
  lzma: {
    levels: [0, 6, 9],
    create: (preset) =>
      loadLzmaNative()?.createStream('aloneEncoder', { preset }) ??
      programEncoder('xz', ['--format=lzma', `-${preset}`], 'lzma'),
  },
  zstd: { levels: [1, 3, ZSTD_LEVEL.last], create: zstdEncoder },
};
