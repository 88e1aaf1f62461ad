import type { OpenInput } from '../bytes/input';
import { JoinedRegion } from '../bytes/region';
import { asFault, Fault } from '../errors';
import type { FileSystem } from './file-system';

/** One file of a split set. It is plain data, which a thread can be sent. */
export interface PieceFile {
  name: string;
  /** The path's bytes, as latin1. */
  path: string;
  size: number;
}

export const sizeOf = (pieces: PieceFile[]): number => pieces.reduce((sum, { size }) => sum + size, 0);

async function readVolume(files: FileSystem, volume: PieceFile, position: number, length: number): Promise<Buffer> {
  let input: OpenInput | undefined;
  try {
    input = files.open(Buffer.from(volume.path, 'latin1'), { regularOnly: true });
    const bytes = await input.source.region?.read(position, length);
    if (bytes?.length !== length) throw new Fault('IO', 'it shrank while it was read');
    return bytes;
  } catch (error) {
    const { code, message, cause } = asFault(error);
    throw new Fault(code, `its piece ${volume.name} cannot be read: ${message}`, cause);
  } finally {
    await input?.close();
  }
}

/** Files end to end. Each is open only during a read, as a set may have more of them than a process has descriptors. */
export class VolumesRegion extends JoinedRegion {
  constructor(files: FileSystem, volumes: readonly PieceFile[]) {
    super(
      volumes.map((volume) => ({ size: volume.size, read: (at, length) => readVolume(files, volume, at, length) })),
    );
  }
}
