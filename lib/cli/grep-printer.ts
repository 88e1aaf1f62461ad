import type { EntryInfo } from '../entry';
import { MiB } from '../limits';
import { printable } from '../printable';
import { LF, textEnd } from '../tools/grep/line-bounds';
import type { OnLine } from '../tools/grep/line-selector';
import type { Pattern } from '../tools/grep/pattern';
import type { Sink } from '../tools/grep/search';
import { jsonLine, printableContent } from './terminal';

export type Mode = 'lines' | 'count' | 'files-with-matches' | 'files-without-match' | 'quiet';

export interface Style {
  pattern: Pattern;
  invert: boolean;
  json: boolean;
  color: boolean;
  /** The output is for a screen. */
  escapes: boolean;
  numbers: boolean;
  onlyMatching: boolean;
  nulAfterName: boolean;
  /** Groups of lines are parted by `--`. */
  separatesGroups: boolean;
  /** The location to print before a line, if any. */
  nameOf(path: string[]): string | undefined;
  /** The location to print by itself. */
  locationOf(path: string[]): string;
}

const [ZERO, COLON, HYPHEN] = Buffer.from('0:-');

/** GNU grep's default colours. */
const COLOR = { name: '35', number: '32', separator: '36', match: '01;31' };

function paint({ color }: Style, part: keyof typeof COLOR, text: string): string {
  return color ? `\x1b[${COLOR[part]}m\x1b[K${text}\x1b[m\x1b[K` : text;
}

/** Up to this length, a loop copies faster than a call into the engine. */
const LONGEST_LOOPED = 256;
const LONGEST_PIECE = MiB;

function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A growing run of output bytes. */
class Bytes {
  private buffer = Buffer.allocUnsafe(0);
  private view = viewOf(this.buffer);
  /** The next run is likely to be about as long. */
  private lastTaken = 0;
  length = 0;

  addText(text: string): void {
    this.reserve(text.length * 3);
    this.length += this.buffer.write(text, this.length);
  }

  addRange(source: DataView, start: number, end: number): void {
    this.reserve(end - start);
    const { view } = this;
    let to = this.length;
    this.length += end - start;
    if (end - start > LONGEST_LOOPED) {
      this.buffer.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), to);
      return;
    }
    let from = start;
    for (; from + 8 <= end; from += 8, to += 8) {
      view.setInt32(to, source.getInt32(from, true), true);
      view.setInt32(to + 4, source.getInt32(from + 4, true), true);
    }
    while (from < end) view.setUint8(to++, source.getUint8(from++));
  }

  addByte(byte: number): void {
    this.reserve(1);
    this.buffer[this.length++] = byte;
  }

  addNumber(number: number): void {
    let digits = 1;
    for (let power = 10; power <= number; power *= 10) digits++;
    this.reserve(digits);
    const { buffer, length } = this;
    for (let at = length + digits - 1, rest = number; at >= length; at--) {
      const tens = Math.floor(rest / 10);
      buffer[at] = ZERO + rest - 10 * tens;
      rest = tens;
    }
    this.length += digits;
  }

  take(): Buffer {
    const bytes = this.buffer.subarray(0, this.length);
    this.buffer = this.buffer.subarray(this.length);
    this.view = viewOf(this.buffer);
    this.lastTaken = this.length;
    this.length = 0;
    return bytes;
  }

  private reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(Math.max(4096, Math.min(2 * this.lastTaken, MiB), 2 * this.length + count + 1));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
    this.view = viewOf(larger);
  }
}

interface Prefix {
  view: DataView;
  length: number;
}

function prefixOf(text: string): Prefix {
  const bytes = Buffer.from(text);
  return { view: viewOf(bytes), length: bytes.length };
}

/** Writes lines as GNU grep does, for the files of one input. */
export class GrepPrinter implements Sink<Buffer> {
  private readonly output = new Bytes();
  /** What comes before `output`. A long line waits here, to be copied a piece at a time. */
  private readonly queue: Buffer[] = [];
  private path: string[] = [];
  private lastNumber = -1;
  /** What stands before the number of a selected line, and of a line of context. */
  private selectedName: Prefix | undefined;
  private contextName: Prefix | undefined;
  /** The block that the last line came from. */
  private source: { block: Buffer; view: DataView } | undefined;

  constructor(
    private readonly style: Style,
    private readonly mode: Mode,
    private readonly onCount: (count: number) => void,
  ) {}

  get listsMisses(): boolean {
    return this.mode === 'count' || this.mode === 'files-without-match';
  }

  startFile({ path }: EntryInfo): OnLine | undefined {
    this.path = path;
    this.lastNumber = -1;
    this.selectedName = this.contextName = undefined;
    return this.mode === 'lines' ? this.line : undefined;
  }

  endFile(count: number): void {
    this.source = undefined;
    this.onCount(count);
    if (this.mode === 'count') this.count(count);
    else if (this.mode === (count > 0 ? 'files-with-matches' : 'files-without-match')) this.location();
  }

  take(): [Buffer, number] | undefined {
    const { queue } = this;
    if (queue.length > 0) {
      const piece = Buffer.from(queue[0].subarray(0, LONGEST_PIECE));
      queue[0] = queue[0].subarray(piece.length);
      if (queue[0].length === 0) queue.shift();
      return [piece, piece.length];
    }
    const { length } = this.output;
    return length > 0 ? [this.output.take(), length] : undefined;
  }

  /** Every group starts with a separator; whoever writes the output drops the very first. */
  private readonly line: OnLine = (block, start, end, number, isSelected) => {
    const { style, output } = this;
    if (style.separatesGroups && number !== this.lastNumber + 1) output.addText(groupSeparator(style));
    this.lastNumber = number;
    if (style.json || style.onlyMatching || style.escapes || style.color) {
      const stop = textEnd(block, start, end);
      this.decodedLine(
        block.toString('utf8', start, stop),
        end - stop === 2 && !style.json ? '\r' : '',
        number,
        isSelected,
      );
      return;
    }
    const name = isSelected
      ? (this.selectedName ??= prefixOf(this.namePrefix(':')))
      : (this.contextName ??= prefixOf(this.namePrefix('-')));
    output.addRange(name.view, 0, name.length);
    if (style.numbers) {
      output.addNumber(number);
      output.addByte(isSelected ? COLON : HYPHEN);
    }
    if (end - start > LONGEST_PIECE) {
      if (output.length > 0) this.queue.push(output.take());
      this.queue.push(block.subarray(start, end));
    } else {
      if (this.source?.block !== block) this.source = { block, view: viewOf(block) };
      output.addRange(this.source.view, start, end);
    }
    if (block[end - 1] !== LF) output.addByte(LF);
  };

  private count(count: number): void {
    this.output.addText(this.style.json ? jsonLine({ path: this.path, count }) : `${this.namePrefix(':')}${count}\n`);
  }

  private location(): void {
    const { style, path } = this;
    this.output.addText(
      style.json ? jsonLine({ path }) : this.shownName(style.locationOf(path)) + (style.nulAfterName ? '\0' : '\n'),
    );
  }

  private decodedLine(text: string, carriageReturn: string, number: number, isSelected: boolean): void {
    const { style } = this;
    const hasMatches = isSelected !== style.invert && (style.onlyMatching || (style.color && !style.json));
    const matches = hasMatches ? style.pattern.matchesIn(text) : [];
    const shown = (start: number, end?: number): string =>
      style.escapes && !style.json ? printableContent(text.slice(start, end)) : text.slice(start, end);
    let rest = 0;
    let line = '';
    for (const [start, end] of matches) {
      const match = style.json ? shown(start, end) : paint(style, 'match', shown(start, end));
      if (style.onlyMatching) this.write(match, number, isSelected);
      else line += shown(rest, start) + match;
      rest = end;
    }
    if (!style.onlyMatching) this.write(line + shown(rest) + carriageReturn, number, isSelected);
  }

  private write(text: string, line: number, isSelected: boolean): void {
    const { style, path } = this;
    this.output.addText(
      style.json
        ? jsonLine({ path, line, text, ...(!isSelected && { context: true }) })
        : `${this.prefix(line, isSelected)}${text}\n`,
    );
  }

  private prefix(number: number, isSelected: boolean): string {
    const { style } = this;
    const separator = isSelected ? ':' : '-';
    return (
      this.namePrefix(separator) +
      (style.numbers ? paint(style, 'number', String(number)) + paint(style, 'separator', separator) : '')
    );
  }

  private namePrefix(separator: string): string {
    const name = this.style.nameOf(this.path);
    if (name === undefined) return '';
    return this.shownName(name) + (this.style.nulAfterName ? '\0' : paint(this.style, 'separator', separator));
  }

  private shownName(name: string): string {
    return paint(this.style, 'name', this.style.escapes ? printable(name) : name);
  }
}

export function groupSeparator(style: Style): string {
  return `${paint(style, 'separator', '--')}\n`;
}
