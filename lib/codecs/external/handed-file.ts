import { closeSync, fstatSync, openSync, readFileSync, statSync } from 'node:fs';
import type { Region } from '../../bytes/region';
import { BIGINT, fileIdOf } from '../../storage/disk';

/**
 * A file on disk for a program to read by itself. It is opened anew, so that no other reader shares its offset, which
 * then tells how far the program is. Only Linux allows both.
 */
export class HandedFile {
  private offset = 0;
  private isOpen = true;

  private constructor(
    readonly descriptor: number,
    private readonly onRead: ((length: number) => void) | undefined,
  ) {}

  static open({ file }: Region): HandedFile | undefined {
    if (!file) return undefined;
    const path = `/proc/self/fd/${file.descriptor}`;
    try {
      // A runtime's descriptors need not be the system's.
      const isSame = fileIdOf(statSync(path, BIGINT)) === fileIdOf(fstatSync(file.descriptor, BIGINT));
      return isSame ? new HandedFile(openSync(path, 'r'), file.countRead) : undefined;
    } catch {
      return undefined;
    }
  }

  /** Counts what the program has read since last time, and gives the total. */
  countRead(): number {
    const facts = this.isOpen ? readFileSync(`/proc/self/fdinfo/${this.descriptor}`, 'latin1') : '';
    const offset = Number(/^pos:\s*(\d+)/.exec(facts)?.[1] ?? this.offset);
    this.onRead?.(offset - this.offset);
    return (this.offset = offset);
  }

  close(): void {
    if (this.isOpen) closeSync(this.descriptor);
    this.isOpen = false;
  }
}
