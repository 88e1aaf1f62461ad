import type * as ZipJs from '@zip.js/zip.js';
import { ignore } from '../../async/maybe-promise';
import type { Region } from '../../bytes/region';
import { damaged, loadPackage } from '../../codecs/codec';
import { Fault, messageOf } from '../../errors';
import { KiB } from '../../options/limits';
import { archiveOf } from './lone-member';
import type { ZipRecord } from './record';

/** zip.js decodes all of a chunk at once, and deflate64 can expand one many thousand times. */
const DEFLATE64_CHUNK = KiB / 4;
const USUAL_CHUNK = 256 * KiB;

function readerOf(zipJs: typeof ZipJs, region: Region, chunkSize: number): ZipJs.Reader<Region> {
  const reader = new zipJs.Reader(region);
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
  const zipJs = loadPackage('@zip.js/zip.js', 'this zip', () => require('@zip.js/zip.js') as typeof ZipJs);
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const chunks = readable.getReader();
  try {
    const reader = readerOf(zipJs, archiveOf(record, data), inflates ? DEFLATE64_CHUNK : USUAL_CHUNK);
    const [entry] = await new zipJs.ZipReader(reader).getEntries();
    const options = {
      // Given a string, ZipCrypto would take its UTF-16 units for bytes.
      rawPassword: password === undefined ? undefined : new TextEncoder().encode(password),
      passThrough: !inflates && 'compressed',
      useWebWorkers: false,
      checkSignature: false,
    } as const;
    const writing = (entry as ZipJs.FileEntry).getData(writable, options);
    // A failure may leave the stream open, and the loop waiting.
    writing.catch(() => chunks.cancel()).catch(ignore);
    for (let step; !(step = await chunks.read()).done;) yield step.value;
    await writing;
  } catch (error) {
    if (error instanceof Fault) throw error;
    const message = messageOf(error);
    throw message === zipJs.ERR_INVALID_PASSWORD
      ? new Fault('PASSWORD', 'the password is wrong')
      : damaged('zip', message, error);
  } finally {
    chunks.cancel().catch(ignore);
  }
}
