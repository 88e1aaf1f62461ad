import type * as ZipJs from '@zip.js/zip.js';
import type { Region } from '../../bytes/region';
import { damaged, loadPackage } from '../../codecs/codec';
import { Fault, messageOf } from '../../errors';
import { KiB } from '../../options/limits';
import { archiveOf } from './lone-member';
import type { ZipRecord } from './record';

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
