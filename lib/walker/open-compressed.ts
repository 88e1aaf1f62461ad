import type { Readable } from 'node:stream';
import { ChunkStream } from './chunk-stream';
import { checkInput, discardInput, type PlainInput } from './inputs';
import type { CallOptions, Input, ReadOptions } from './options';
import { CALL_RULES, READ_RULES, Settings } from './settings';
import { SingleFile } from './single-file';

export interface OpenCompressedOptions extends ReadOptions, CallOptions {}

class DecompressedStream extends ChunkStream {
  private file: SingleFile | undefined;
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
    this.file ??= new SingleFile(this.input, this.settings, this.options);
    const { content, run } = this.file;
    const chunk = await content.read();
    if (chunk) return chunk;
    content.checkName();
    for (const { fault } of content.problems ?? []) await run.warn(fault, content.info.path);
    return null;
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.options.signal?.removeEventListener('abort', this.onAbort);
    discardInput(this.input);
    Promise.resolve(this.file?.close()).then(() => done(error), done);
  }
}

/** One file's bytes with all its compression undone. A file that is not compressed comes as it is. */
export function openCompressed(input: Input, options: OpenCompressedOptions = {}): Readable {
  const settings = new Settings(options, { ...READ_RULES, ...CALL_RULES });
  return new DecompressedStream(checkInput(input), settings, options);
}
