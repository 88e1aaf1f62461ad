// PPMd, implode and shrink, which 7-Zip decodes.
import type { ByteSource } from '../../bytes/source';
import { spool } from '../../bytes/spool';
import { limitFault, MiB } from '../../options/limits';
import type { FormatContext } from '../format';
import { extractOnly } from '../seven-zip/only-item';
import { archiveOf } from './lone-member';
import { aesOf, type ZipRecord } from './record';

const PPMD = 98;
/** The size of implode's window, and whether it codes its literals. */
const METHOD_FLAGS = 0b110;

/** `source` is decrypted already. The caller checks the CRC, which AES may leave out. */
export async function* decodeRareMethod(
  source: ByteSource,
  record: ZipRecord,
  context: FormatContext,
): AsyncGenerator<Buffer> {
  const method = aesOf(record)?.method ?? record.method;
  const data = await spool(source, context);
  try {
    if (data.failure?.code === 'PASSWORD') throw data.failure;
    const head = await data.region.read(0, 2);
    const model = method === PPMD && head.length === 2 ? (((head.readUInt16LE() >> 4) & 0xff) + 1) * MiB : 0;
    if (model > context.limits.decoderBytes)
      throw limitFault(context.limits, 'decoderBytes', `its PPMd model is ${model} bytes`);
    const archive = archiveOf({ ...record, method, flags: record.flags & METHOD_FLAGS }, data.region);
    try {
      yield* extractOnly('zip', archive, 'zip');
    } catch (error) {
      if (!(error instanceof Error && error.message.includes('CRC Failed'))) throw data.failure ?? error;
    }
    if (data.failure) throw data.failure;
  } finally {
    await data.close();
  }
}
