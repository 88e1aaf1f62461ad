import type { IdentifyOptions, Identity } from '../api/identify';
import type { Input } from '../api/options';
import { ArchiveError } from '../errors';
import { CALL_RULES, checkInput, holdFile, isEmptyTar, READ_RULES, Settings } from '../walker';

const { plugins, limits, image, fetch, fileSystem } = READ_RULES;
const RULES = { plugins, limits, image, fetch, fileSystem, ...CALL_RULES };

/**
 * Says what an input is, from its first bytes. Damage is not an error here: it gives what could be told.
 *
 * @example
 * const { format, compression } = await identify('logs.tgz'); // 'tar', ['gzip']
 */
export async function identify(input: Input, options: IdentifyOptions = {}): Promise<Identity> {
  const file = await holdFile(checkInput(input), new Settings(options, RULES), options);
  try {
    const { content } = file;
    const { layers, claims } = content;
    const format = (await content.probe()) ?? (isEmptyTar(layers.top, claims.format) ? claims.format : undefined);
    const { failure } = layers.top;
    content.checkOpen();
    if (!format && failure && ['IO', 'NOT_FOUND', 'MISSING_PACKAGE', 'LIMIT'].includes(failure.code))
      throw content.fail(failure);
    return { format: format?.name ?? null, compression: layers.names };
  } finally {
    await file.close();
  }
}

/**
 * Whether the input is an archive that the walker can enter. A directory is not.
 *
 * @example
 * if (await isArchive('upload.bin')) await extract('upload.bin', 'out');
 */
export async function isArchive(input: Input, options: IdentifyOptions = {}): Promise<boolean> {
  try {
    return (await identify(input, options)).format !== null;
  } catch (error) {
    if (error instanceof ArchiveError && error.code === 'IS_DIRECTORY') return false;
    throw error;
  }
}
