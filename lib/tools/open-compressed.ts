import type { Readable } from 'node:stream';
import type { OpenCompressedOptions } from '../api/open-compressed';
import type { CallOptions, Input } from '../api/options';
import { ignore } from '../async/maybe-promise';
import { ChunkStream } from '../bytes/chunk-stream';
import {
  CALL_RULES,
  checkInput,
  discardInput,
  type HeldFile,
  holdFile,
  type PlainInput,
  READ_RULES,
  Settings,
} from '../walker';

class DecompressedStream extends ChunkStream {
  private file: Promise<HeldFile> | undefined;
  private readonly onAbort = (): void => void this.destroy(this.options.signal?.reason as Error);

  constructor(
    private readonly input: PlainInput,
    private readonly settings: Settings,
    private readonly options: CallOptions,
  ) {
    super();
    if (options.signal?.aborted) this.onAbort();
    options.signal?.addEventListener('abort', this.onAbort);
  }

  protected async pull(): Promise<Buffer | null> {
    this.file ??= holdFile(this.input, this.settings, this.options);
    const { content } = await this.file;
    const chunk = await content.read();
    if (!chunk) await content.finish();
    return chunk;
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.options.signal?.removeEventListener('abort', this.onAbort);
    discardInput(this.input);
    Promise.resolve(this.file?.then((file) => file.close(), ignore)).then(() => done(error), done);
  }
}

/**
 * One file's bytes with all its compression undone. A file that is not compressed comes as it is.
 *
 * @example
 * openCompressed('syslog.2.gz').pipe(process.stdout);
 */
export function openCompressed(input: Input, options: OpenCompressedOptions = {}): Readable {
  const settings = new Settings(options, { ...READ_RULES, ...CALL_RULES });
  return new DecompressedStream(checkInput(input), settings, options);
}
