import { andThen, type MaybePromise } from '../async/maybe-promise';
import { Fault } from '../errors';
import { MiB } from '../options/limits';
import { ByteSource } from './source';

/** Shows `observe` every byte of `source`, skipped ones too. A reader that is closed while it waits takes none. */
export function tapped(
  source: ByteSource,
  observe: (chunk: Buffer) => void,
  { beforeRead, hidesRegion }: { beforeRead?: () => void; hidesRegion?: boolean } = {},
): ByteSource {
  let closed = false;
  const take = (): MaybePromise<Buffer | null> => {
    if (closed) return null;
    beforeRead?.();
    return andThen(source.read(), (chunk) => {
      if (chunk) observe(chunk);
      return chunk;
    });
  };
  const close = (): void => {
    closed = true;
  };
  return new ByteSource(
    { next: () => andThen(source.fill(1), take), close },
    hidesRegion ? null : source.size,
    hidesRegion ? undefined : () => source.region,
  );
}

const LONGEST_RECORDING = 16 * MiB;

/** Lets a source be read ahead through `view`, and then either be put back as it was or be read on. */
export class Recording {
  readonly view: ByteSource;
  private chunks: Buffer[] | undefined = [];

  constructor(private readonly source: ByteSource) {
    const checkLength = (): void => {
      if (this.chunks && source.position > LONGEST_RECORDING) {
        throw new Fault('CORRUPT', `its first ${LONGEST_RECORDING} bytes decode to almost nothing`);
      }
    };
    this.view = tapped(source, (chunk) => this.chunks?.push(chunk), { beforeRead: checkLength });
  }

  keepGoing(): void {
    this.chunks = undefined;
  }

  rewind(): void {
    this.view.close();
    for (const chunk of this.chunks?.reverse() ?? []) this.source.unread(chunk);
    this.chunks = undefined;
  }
}
