// The checks of xz blocks. xz-decompress lacks SHA-256, and spends a quarter of its time on a CRC.
import { crc32 } from 'node:zlib';
import { instantiate, reserve } from '../../kernels/loader';
import { lazily } from '../../util/lazily';
import { CHECK } from './format';

export interface Check {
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

function littleEndian(value: bigint, length: number): Buffer {
  const field = Buffer.alloc(8);
  field.writeBigInt64LE(value);
  return field.subarray(0, length);
}

function startCrc32(): Check {
  let crc = 0;
  return { update: (bytes) => (crc = crc32(bytes, crc)), digest: () => littleEndian(BigInt(crc), 4) };
}

function startCrc64(): Check | undefined {
  const { kernel } = crc64Kernel();
  if (!kernel) return undefined;
  const start = kernel.heapBase();
  let crc = 0n;
  const update = (bytes: Buffer): void => {
    reserve(kernel.memory, start + bytes.length).set(bytes, start);
    crc = kernel.update(crc, start, start + bytes.length);
  };
  return { update, digest: () => littleEndian(crc, 8) };
}

/** Gives nothing for a type that cannot be computed here. */
export function startCheck(type: number): Check | undefined {
  if (type === CHECK.sha256) return (require('node:crypto') as typeof import('node:crypto')).createHash('sha256');
  if (type === CHECK.crc64) return startCrc64();
  return type === CHECK.crc32 ? startCrc32() : undefined;
}
