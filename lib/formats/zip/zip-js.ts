import type * as ZipJs from '@zip.js/zip.js';
import { JoinedRegion, MemoryRegion, type Region } from '../../bytes/region';
import { damaged, loadPackage } from '../../codecs/codec';
import { Fault, messageOf } from '../../errors';
import { KiB } from '../../limits';
import { END_LENGTH, SIGNATURE } from './end-record';
import { AES_METHOD, CENTRAL_LENGTH, EXTRA, extraField, IN_ZIP64, LOCAL_LENGTH, type ZipRecord } from './record';

export function loadZipJs(): typeof ZipJs {
  return loadPackage('@zip.js/zip.js', 'this zip', () => require('@zip.js/zip.js') as typeof ZipJs);
}

/** zip.js decodes all of a chunk at once, and deflate64 can expand one many thousand times. */
const DEFLATE64_CHUNK = KiB / 4;

export function zipJsReader(region: Region, chunkSize = 256 * KiB): ZipJs.Reader<Region> {
  const reader = new (loadZipJs().Reader)(region);
  const createReadable = reader.createReadable.bind(reader);
  reader.size = region.size;
  // A plain copy: zip.js takes `slice` to copy, and a Buffer's does not.
  reader.readUint8Array = async (position, length) => new Uint8Array(await region.read(position, length));
  reader.createReadable = (options) => createReadable({ ...options, chunkSize });
  return reader;
}

function field(id: number, data: Buffer): Buffer {
  return Buffer.concat([Buffer.of(id & 0xff, id >> 8, data.length, 0), data]);
}

/** zip.js reads members only through a directory, and holds all of it. So it gets an archive of just this one. */
function archiveOf(record: ZipRecord, data: Region): Region {
  const sizes = Buffer.alloc(16);
  sizes.writeBigUInt64LE(BigInt(record.size), 0);
  sizes.writeBigUInt64LE(BigInt(data.size), 8);
  const aes = record.method === AES_METHOD ? extraField(record, EXTRA.aes)?.subarray(0, 7) : undefined;
  const nameAndExtra = Buffer.concat([
    Buffer.from('m'),
    field(EXTRA.zip64, sizes),
    ...(aes ? [field(EXTRA.aes, aes)] : []),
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

/** A member's data, decrypted. It stays compressed, for our own decoders, unless `inflates` is set. */
export async function* throughZipJs(
  record: ZipRecord,
  data: Region,
  { password, inflates }: { password: string | undefined; inflates: boolean },
): AsyncGenerator<Uint8Array> {
  const zipJs = loadZipJs();
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const chunks = readable.getReader();
  try {
    const [entry] = await new zipJs.ZipReader(
      zipJsReader(archiveOf(record, data), inflates ? DEFLATE64_CHUNK : undefined),
    ).getEntries();
    const options = {
      // Given a string, ZipCrypto would take its UTF-16 units for bytes.
      rawPassword: password === undefined ? undefined : new TextEncoder().encode(password),
      passThrough: !inflates && 'compressed',
      useWebWorkers: false,
      checkSignature: false,
    } as const;
    const failure = (entry as ZipJs.FileEntry).getData(writable, options).then(
      () => undefined,
      (error: unknown) =>
        chunks.cancel().then(
          () => error,
          () => error,
        ),
    );
    for (let step; !(step = await chunks.read()).done;) yield step.value;
    await failure.then((error) => error === undefined || Promise.reject(error as Error));
  } catch (error) {
    if (error instanceof Fault) throw error;
    const message = messageOf(error);
    throw message === zipJs.ERR_INVALID_PASSWORD
      ? new Fault('PASSWORD', 'the password is wrong')
      : damaged('zip', message, error);
  } finally {
    chunks.cancel().catch(() => undefined);
  }
}
