import { once } from 'node:events';
import { type BigIntStats, fstatSync, statSync } from 'node:fs';
import { ignore } from '../../async/maybe-promise';
import { codeOf, messageOf } from '../../errors';
import { printable } from '../../names/printable';
import { KiB } from '../../options/limits';
import { BIGINT, fileIdOf } from '../../storage/disk';

const FLUSH_AT = 64 * KiB;
const CLEAR_LINE = '\r\x1b[K';

/** Standard output and standard error, and the status line that shares the screen with them. */
export class Terminal {
  readonly isInteractive = process.stdout.isTTY;
  private pieces: (string | Buffer)[] = [];
  private length = 0;
  private isFlushScheduled = false;
  private outputStats: BigIntStats | undefined;
  private showsStatus = false;
  private drained: Promise<void> | undefined;
  /** Set once an error has been reported. */
  hasFailed = false;
  /** As `Command.endsWithItsReader`. */
  endsWithItsReader = true;
  private isOutputLost = false;
  private isOutputIncomplete = false;

  constructor() {
    process.stdout.on('error', (error) => {
      if (this.isOutputLost) return;
      this.isOutputLost = true;
      // After a closed pipe the reader has what it wants, as with `| head`.
      if (codeOf(error) !== 'EPIPE') {
        this.fail(`cannot write the output: ${messageOf(error)}`);
        this.isOutputIncomplete = true;
        process.exitCode = 2;
      }
      this.clearStatus();
      if (this.endsWithItsReader) process.exit(this.hasFailed ? 2 : 0);
    });
  }

  get allowsColor(): boolean {
    return this.isInteractive && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  }

  /** Whether standard output is this very file. */
  writesTo(path: string | Buffer | undefined): boolean {
    const output = (this.outputStats ??= fstatSync(1, BIGINT));
    const stats = output.isFile() && path ? statSync(path, { ...BIGINT, throwIfNoEntry: false }) : undefined;
    return stats !== undefined && fileIdOf(stats) === fileIdOf(output);
  }

  /** Whether standard output and standard error come together, as on a screen. */
  get hasOneOutput(): boolean {
    return fileIdOf(fstatSync(1, BIGINT)) === fileIdOf(fstatSync(2, BIGINT));
  }

  /** A name from an archive, as it may be written. A pipe gets it exactly. */
  name(text: string): string {
    return this.isInteractive ? printable(text) : text;
  }

  write(piece: string | Buffer): void {
    this.pieces.push(piece);
    this.length += piece.length;
    if (this.length >= FLUSH_AT) this.flush();
    else if (!this.isFlushScheduled) {
      this.isFlushScheduled = true;
      setImmediate(() => {
        this.isFlushScheduled = false;
        this.flush();
      });
    }
  }

  writeJson(value: unknown): void {
    this.write(jsonLine(value));
  }

  /** A promise while the reader is behind. Whoever writes much must wait for it. */
  ready(): Promise<void> | undefined {
    return this.drained;
  }

  complain(message: string): void {
    this.flush();
    this.clearStatus();
    if (process.stderr.listenerCount('error') === 0) process.stderr.on('error', ignore);
    process.stderr.write(`tarwalker: ${printable(message)}\n`);
  }

  fail(message: string): void {
    this.hasFailed = true;
    this.complain(message);
  }

  /** Replaces the status line. */
  showStatus(line: string): void {
    this.showsStatus = true;
    process.stderr.write(CLEAR_LINE + line);
  }

  clearStatus(): void {
    if (this.showsStatus) process.stderr.write(CLEAR_LINE);
    this.showsStatus = false;
  }

  /** The process ends by itself once the output is written. */
  exit(status: number): void {
    this.flush();
    this.clearStatus();
    process.exitCode = this.isOutputIncomplete ? 2 : status;
  }

  private flush(): void {
    const { pieces } = this;
    if (pieces.length === 0) return;
    this.pieces = [];
    this.length = 0;
    if (this.isInteractive) this.clearStatus();
    if (this.isOutputLost || process.stdout.write(joinPieces(pieces))) return;
    // An error ends the wait too.
    const resume = (): void => (this.drained = undefined);
    this.drained ??= once(process.stdout, 'drain').then(resume, resume);
  }
}

function joinPieces(pieces: (string | Buffer)[]): string | Buffer {
  if (pieces.length === 1) return pieces[0];
  if (pieces.every((piece) => typeof piece === 'string')) return pieces.join('');
  return Buffer.concat(pieces.map((piece) => (typeof piece === 'string' ? Buffer.from(piece) : piece)));
}

/** JSON leaves DEL, the C1 controls and the bidirectional overrides raw; here they are escaped too. */
export function jsonLine(value: unknown): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `${JSON.stringify(value).replace(/[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, escape)}\n`;
}

/** File content for a screen: tabs and line ends stay, and a long run of NULs is counted, not spelled out. */
export function printableContent(text: string): string {
  const counted = text.includes('\0')
    ? text.replace(/\0+/g, (run) => (run.length < 16 ? run : `\\x00{${run.length}}`))
    : text;
  return counted.replace(/\r\n|[^\t\r\n]+|\r/g, (part) => (part === '\r\n' ? '\n' : printable(part)));
}
