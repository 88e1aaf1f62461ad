import { EMPTY } from '../../bytes/buffers';
import { JoinedRegion, MemoryRegion, type Region } from '../../bytes/region';
import { END_LENGTH, SIGNATURE } from './end-record';
import { AES_METHOD, CENTRAL_LENGTH, EXTRA, extraField, IN_ZIP64, LOCAL_LENGTH, type ZipRecord } from './record';

function field(id: number, data: Buffer): Buffer {
  return Buffer.concat([Buffer.of(id & 0xff, id >> 8, data.length, 0), data]);
}

/** zip.js and 7-Zip read members only through a directory, and hold all of it. So they get an archive of just one. */
export function archiveOf(record: ZipRecord, data: Region): Region {
  const sizes = Buffer.alloc(16);
  sizes.writeBigUInt64LE(BigInt(Math.min(record.size, Number.MAX_SAFE_INTEGER)), 0);
  sizes.writeBigUInt64LE(BigInt(data.size), 8);
  const aes = record.method === AES_METHOD ? extraField(record, EXTRA.aes)?.subarray(0, 7) : undefined;
  const nameAndExtra = Buffer.concat([
    Buffer.from('m'),
    field(EXTRA.zip64, sizes),
    aes ? field(EXTRA.aes, aes) : EMPTY,
  ]);
  const headerOf = (signature: number, length: number, at: number): Buffer => {
    const header = Buffer.alloc(length);
    header.writeUInt32LE(signature);
    header.writeUInt16LE(record.flags, at);
    header.writeUInt16LE(record.method, at + 2);
    [record.dosTime, record.crc, IN_ZIP64, IN_ZIP64].forEach((value, index) =>
      header.writeUInt32LE(value, at + 4 + 4 * index),
    );
    header.writeUInt16LE(1, at + 20);
    header.writeUInt16LE(nameAndExtra.length - 1, at + 22);
    return Buffer.concat([header, nameAndExtra]);
  };
  const local = headerOf(SIGNATURE.local, LOCAL_LENGTH, 6);
  const central = headerOf(SIGNATURE.central, CENTRAL_LENGTH, 8);

  // The zip64 end record, its locator, and the plain end record that defers to them.
  const end = Buffer.alloc(56 + 20 + END_LENGTH);
  const centralAt = local.length + data.size;
  end.writeUInt32LE(SIGNATURE.end64, 0);
  const wide = { 4: 44, 24: 1, 32: 1, 40: central.length, 48: centralAt, 64: centralAt + central.length };
  for (const [at, value] of Object.entries(wide)) end.writeBigUInt64LE(BigInt(value), Number(at));
  end.writeUInt32LE(SIGNATURE.locator64, 56);
  end.writeUInt32LE(1, 72);
  end.writeUInt32LE(SIGNATURE.end, 76);
  end.fill(0xff, 84, 96);
  return new JoinedRegion([new MemoryRegion(local), data, new MemoryRegion(Buffer.concat([central, end]))]);
}
