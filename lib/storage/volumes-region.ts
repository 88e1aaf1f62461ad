import { ignore } from '../async/maybe-promise';
import type { OpenInput } from '../bytes/input';
import { JoinedRegion } from '../bytes/region';
import { asFault, Fault, inputClosedFault } from '../errors';
import type { FileSystem } from './file-system';
import type { Interruptible } from './interruptible';

/** One file of a split set. It is plain data, which a thread can be sent. */
export interface PieceFile {
  name: string;
  /** The path's bytes, as latin1. */
  path: string;
  size: number;
}

export const sizeOf = (pieces: PieceFile[]): number => pieces.reduce((sum, { size }) => sum + size, 0);

interface Keeping {
  /** How many stay open between reads, until `close`. */
  keptOpen?: number;
  call?: Interruptible;
}

/** The volumes that were read last. Reads take turns. */
class OpenVolumes {
  private readonly inputs = new Map<PieceFile, OpenInput>();
  private lastRead: Promise<unknown> = Promise.resolve();
  private failure: Fault | undefined;

  constructor(
    private readonly files: FileSystem,
    private readonly how: Keeping,
  ) {}

  read(volume: PieceFile, position: number, length: number): Promise<Buffer> {
    const { keptOpen = 0, call } = this.how;
    const forget = call?.onInterrupt((interruption) => this.cancel(interruption));
    const reading = this.lastRead
      .then(() => this.readNow(volume, position, length))
      .catch((error: unknown) => {
        const { code, message, cause } = asFault(error);
        throw this.failure ?? new Fault(code, `its piece ${volume.name} cannot be read: ${message}`, cause);
      })
      .finally(forget)
      .finally(() => this.keep(keptOpen));
    this.lastRead = reading.catch(ignore);
    return reading;
  }

  cancel(reason?: Fault): void {
    this.failure ??= reason ?? inputClosedFault();
    for (const input of this.inputs.values()) input.cutOff(reason);
  }

  async close(): Promise<void> {
    await this.lastRead;
    await this.keep(0);
  }

  private async keep(count: number): Promise<void> {
    for (const [volume, input] of this.inputs) {
      if (this.inputs.size <= count) break;
      this.inputs.delete(volume);
      await input.close();
    }
  }

  private async readNow(volume: PieceFile, position: number, length: number): Promise<Buffer> {
    let input = this.inputs.get(volume);
    this.inputs.delete(volume);
    // A stream goes back only by starting again.
    if (input && (input.source.position > position || this.failure)) {
      await input.close();
      input = undefined;
    }
    if (this.failure) throw this.failure;
    input ??= this.files.open(Buffer.from(volume.path, 'latin1'), { regularOnly: true });
    this.inputs.set(volume, input);
    const { source } = input;
    if (!source.region) await source.fill(1);
    const { region } = source;
    if (!region) await source.skip(position - source.position);
    const bytes = await (region ? region.read(position, length) : source.readExactly(length, 'it'));
    if (bytes.length !== length) throw new Fault('IO', 'it shrank while it was read');
    return bytes;
  }
}

/** Files end to end. A set may have more of them than a process has descriptors, so few are open at once. */
export class VolumesRegion extends JoinedRegion {
  private readonly volumes: OpenVolumes;

  constructor(files: FileSystem, pieces: readonly PieceFile[], how: Keeping = {}) {
    const volumes = new OpenVolumes(files, how);
    super(pieces.map((piece) => ({ size: piece.size, read: (at, length) => volumes.read(piece, at, length) })));
    this.volumes = volumes;
  }

  cancel(reason?: Fault): void {
    this.volumes.cancel(reason);
  }

  close(): Promise<void> {
    return this.volumes.close();
  }
}
