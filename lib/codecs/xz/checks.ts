// The checks of xz blocks. xz-decompress lacks SHA-256, and spends a quarter of its time on a CRC.
import { crc32 } from 'node:zlib';
import { uint32LE } from '../../bytes/buffers';
import { instantiate, reserve } from '../../kernels/loader';
import { lazily } from '../../util/lazily';
import { CHECK } from './format';

interface Check {
  update(bytes: Buffer): unknown;
  /** As the block stores it. */
  digest(): Buffer;
}

interface Crc64Exports {
  heapBase(): number;
  update(crc: bigint, start: number, end: number): bigint;
}

const crc64Kernel = lazily(() => ({
  kernel: instantiate<Crc64Exports>(
    require('../../kernels/compiled/crc64') as typeof import('../../kernels/compiled/crc64'),
  ),
}));

function startCrc32(): Check {
  let crc = 0;
  return { update: (bytes) => (crc = crc32(bytes, crc)), digest: () => uint32LE(crc) };
}

function startCrc64(): Check | undefined {
  const { kernel } = crc64Kernel();
  if (!kernel) return undefined;
  const start = kernel.heapBase();
  const crc = Buffer.alloc(8);
  const update = (bytes: Buffer): void => {
    reserve(kernel.memory, start + bytes.length).set(bytes, start);
    crc.writeBigInt64LE(kernel.update(crc.readBigInt64LE(), start, start + bytes.length));
  };
  return { update, digest: () => crc };
}

/** Gives nothing for a type that cannot be computed here. */
export function startCheck(type: number): Check | undefined {
  if (type === CHECK.sha256) return (require('node:crypto') as typeof import('node:crypto')).createHash('sha256');
  if (type === CHECK.crc64) return startCrc64();
  return type === CHECK.crc32 ? startCrc32() : undefined;
}
