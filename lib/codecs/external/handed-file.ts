import { closeSync, openSync, readFileSync } from 'node:fs';
import type { Region } from '../../bytes/region';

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
    try {
      return file && new HandedFile(openSync(`/proc/self/fd/${file.descriptor}`, 'r'), file.countRead);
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
