import { join } from '../bytes/buffers';
import type { OpenInput } from '../bytes/input';
import type { Region } from '../bytes/region';
import { asFault, Fault } from '../errors';
import type { FileSystem } from './file-system';

/** One file of a split set. It is plain data, which a thread can be sent. */
export interface PieceFile {
  name: string;
  /** The path's bytes, as latin1. */
  path: string;
  size: number;
}

async function readVolume(
  files: FileSystem,
  { name, path }: PieceFile,
  position: number,
  length: number,
): Promise<Buffer> {
  let input: OpenInput | undefined;
  try {
    input = files.open(Buffer.from(path, 'latin1'), { regularOnly: true });
    const bytes = await input.source.region?.read(position, length);
    if (bytes?.length !== length) throw new Fault('IO', 'it shrank while it was read');
    return bytes;
  } catch (error) {
    const { code, message, cause } = asFault(error);
    throw new Fault(code, `its piece ${name} cannot be read: ${message}`, cause);
  } finally {
    await input?.close();
  }
}

/** Files end to end. Each is open only during a read, as a set may have more of them than a process has descriptors. */
export class VolumesRegion implements Region {
  readonly size: number = 0;
  private readonly starts: number[] = [];

  constructor(
    private readonly files: FileSystem,
    private readonly volumes: readonly PieceFile[],
  ) {
    for (const { size } of volumes) {
      this.starts.push(this.size);
      this.size += size;
    }
  }

  async read(position: number, length: number): Promise<Buffer> {
    const end = Math.min(position + length, this.size);
    const parts: Buffer[] = [];
    for (let at = position, index = this.indexAt(position); at < end; index++) {
      const [volume, offset] = [this.volumes[index], at - this.starts[index]];
      const count = Math.min(end - at, volume.size - offset);
      if (count > 0) parts.push(await readVolume(this.files, volume, offset, count));
      at += count;
    }
    return join(parts);
  }

  private indexAt(position: number): number {
    let [low, high] = [0, this.starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.starts[middle] <= position) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}
