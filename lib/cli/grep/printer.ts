import type { EntryInfo } from '../../api/entry';
import { printable } from '../../names/printable';
import { ENTRY } from '../../search/filters/candidates';
import { countLines, LF, lineEnd, textEnd } from '../../search/line-bounds';
import type { OnBatch, OnLine } from '../../search/line-selector';
import { withLine } from '../../search/matching/given-up';
import type { Pattern } from '../../search/pattern';
import { containers } from '../../search/containers';
import type { Sink } from '../../search/engine';
import type { LogKind } from '../../search/search-file';
import { lazily } from '../../util/lazily';
import { Bytes, type Prefix, prefixOf, viewOf } from '../output/output-bytes';
import { jsonLine, printableContent, type Terminal } from '../output/terminal';
import type { Display } from '../searching';
import { isBinaryLine } from './binary-lines';
import { jsonPiecesOf, LONGEST_PIECE, piecesOf } from './long-lines';

export type Mode = 'lines' | 'count' | 'files-with-matches' | 'files-without-match' | 'quiet';

export interface Style extends Display {
  pattern: Pattern;
  invert: boolean;
  numbers: boolean;
  onlyMatching: boolean;
  nulAfterName: boolean;
  /** Groups of lines are parted by `--`. */
  separatesGroups: boolean;
  /** A location stands once, above its lines. */
  headings: boolean;
  /** What is selected may have several lines. */
  records: boolean;
  /** JSON gives the time. */
  times: boolean;
  /** The location to print before a line, if any. */
  nameOf(path: string[]): string | undefined;
  /** The location to print by itself. */
  locationOf(path: string[]): string;
}

const [COLON, HYPHEN] = Buffer.from(':-');

/** GNU grep's default colours. */
const COLOR = { name: '35', number: '32', separator: '36', match: '01;31' };

function paint({ color }: Style, part: keyof typeof COLOR, text: string): string {
  return color ? `\x1b[${COLOR[part]}m\x1b[K${text}\x1b[m\x1b[K` : text;
}

/** The colour stops at the end of each line, as a location may follow. */
function paintMatch(style: Style, text: string): string {
  return style.color ? text.replace(/[^\n]+/g, (line) => paint(style, 'match', line)) : text;
}

/** Otherwise a line's bytes are printed as they are. */
function isDecoded({ json, onlyMatching, escapes, color }: Style): boolean {
  return json || onlyMatching || escapes || color;
}

function breaksIn(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

const batchLayout = lazily(() => require('./batch-layout') as typeof import('./batch-layout'));

/** A file, with what stands before the number of a selected line, and of a line of context. */
export interface PrintedFile {
  readonly path: string[];
  /** It may be a container's log, in which one line of the program can be several. */
  readonly mayBeWrapped: boolean;
  isToldAsBinary?: boolean;
  selectedName?: Prefix;
  contextName?: Prefix;
  /** The same as text, by separator. */
  names?: Partial<Record<string, string>>;
}

/** Writes lines as GNU grep does, for the files of one input. */
export class GrepPrinter implements Sink<Buffer> {
  private readonly output = new Bytes();
  /** What comes before `output`. A long line waits here. */
  private readonly queue: Iterator<Buffer, void>[] = [];
  private file: PrintedFile = { path: [], mayBeWrapped: false };
  private needsHeading = false;
  private lastNumber = -1;
  private time: number | null | undefined;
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

  get onBatch(): OnBatch | undefined {
    const { style } = this;
    return isDecoded(style) || style.headings || style.separatesGroups ? undefined : this.printBatch;
  }

  startFile({ path }: EntryInfo, kind?: LogKind): OnLine | undefined {
    this.turnTo({ path, mayBeWrapped: kind === 'container' });
    return this.mode === 'lines' ? this.print : undefined;
  }

  /** The next lines are of this file. */
  turnTo(file: PrintedFile): void {
    if (file === this.file) return;
    this.file = file;
    this.lastNumber = -1;
    this.needsHeading = this.style.headings;
  }

  endFile(count: number, isUnsure: boolean): void {
    this.source = undefined;
    this.onCount(count);
    if (count === 0 && isUnsure) return;
    if (this.mode === 'count') this.count(count);
    else if (this.mode === (count > 0 ? 'files-with-matches' : 'files-without-match')) this.location();
  }

  take(): [Buffer, number] | undefined {
    for (const { queue } = this; queue.length > 0; queue.shift()) {
      const { value: piece } = queue[0].next();
      if (piece) return [piece, piece.length];
    }
    const { length } = this.output;
    return length > 0 ? [this.output.take(), length] : undefined;
  }

  /** Every group and heading starts with a separator; whoever writes the output drops the very first. */
  readonly print: OnLine = (block, start, end, number, isSelected, time) => {
    const { style, output, file } = this;
    const mayHaveLines = style.records || file.mayBeWrapped;
    const isHidden = style.hidesBinary && !style.onlyMatching && isBinaryLine(block, start, end);
    if (isHidden && (file.isToldAsBinary || !isSelected)) return;
    if (this.needsHeading) {
      this.needsHeading = false;
      output.addByte(LF);
      this.location();
    } else if (style.separatesGroups && number !== this.lastNumber + 1) output.addText(groupSeparator(style));
    this.lastNumber = number;
    this.time = time;
    if (isHidden) this.tellOfBinary();
    else if (style.json && !style.onlyMatching && !mayHaveLines && end - start > LONGEST_PIECE) {
      const text = block.subarray(start, textEnd(block, start, end));
      this.enqueue(jsonPiecesOf(this.json('', number, isSelected), text));
    } else if (isDecoded(style)) {
      const stop = textEnd(block, start, end);
      let text = block.toString('utf8', start, stop);
      if (mayHaveLines) {
        text = text.replaceAll('\r\n', '\n');
        this.lastNumber += breaksIn(text);
      }
      if (style.onlyMatching && file.mayBeWrapped)
        text = this.fullerOf(text, containers().programText(block, start, end));
      this.decodedLine(text, end - stop === 2 && !style.json ? '\r' : '', number, isSelected);
    } else if (mayHaveLines) {
      for (let from = start, line = number; from < end; this.lastNumber = line++) {
        const to = Math.min(end, lineEnd(block, from));
        this.exactLine(block, from, to, line, isSelected);
        from = to;
      }
    } else this.exactLine(block, start, end, number, isSelected);
  };

  private readonly printBatch: OnBatch = (block, batch, number) => {
    const name = (this.file.selectedName ??= prefixOf(this.namePrefix(':')));
    const bytes = batchLayout().layOut(block, batch, name.bytes, this.style.numbers ? number : 0);
    if (bytes) {
      this.output.add(bytes);
      return;
    }
    const { entries, origin } = batch;
    for (let at = 0, line = number, counted = origin + entries[1]; at < entries.length; at += ENTRY) {
      const start = origin + entries[at + 1];
      line += countLines(block, counted, start);
      counted = start;
      this.exactLine(block, start, origin + entries[at + 2], line, true);
    }
  };

  private exactLine(block: Buffer, start: number, end: number, number: number, isSelected: boolean): void {
    const { style, output, file } = this;
    const name = isSelected
      ? (file.selectedName ??= prefixOf(this.namePrefix(':')))
      : (file.contextName ??= prefixOf(this.namePrefix('-')));
    output.addRange(name.view, 0, name.length);
    if (style.numbers) {
      output.addNumber(number);
      output.addByte(isSelected ? COLON : HYPHEN);
    }
    if (end - start > LONGEST_PIECE) this.enqueue(piecesOf(block.subarray(start, end)));
    else {
      if (this.source?.block !== block) this.source = { block, view: viewOf(block) };
      output.addRange(this.source.view, start, end);
    }
    if (block[end - 1] !== LF) output.addByte(LF);
  }

  private tellOfBinary(): void {
    this.file.isToldAsBinary = true;
    this.output.addText(`Binary file ${this.shownName(this.style.locationOf(this.file.path))} matches\n`);
  }

  /** The program's text, if it has a match that the stored one lacks. */
  private fullerOf(stored: string, program = stored): string {
    const { pattern } = this.style;
    let place = 0;
    const isLacking = ([start, end]: [number, number]): boolean => {
      const match = program.slice(start, end);
      place = stored.indexOf(match, place);
      return place < 0 && (place = stored.indexOf(match)) < 0;
    };
    if (program === stored) return stored;
    return !pattern.test(stored) || [...pattern.matchesIn(program)].some(isLacking) ? program : stored;
  }

  private enqueue(pieces: Iterator<Buffer, void>): void {
    if (this.output.length > 0) this.queue.push([this.output.take()].values());
    this.queue.push(pieces);
  }

  private count(count: number): void {
    this.output.addText(
      this.style.json ? jsonLine({ path: this.file.path, count }) : `${this.namePrefix(':')}${count}\n`,
    );
  }

  private location(): void {
    const { style } = this;
    const { path } = this.file;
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
    let restNumber = number;
    const hasBreaks = text.includes('\n');
    try {
      for (const [start, end] of matches) {
        const match = style.json ? shown(start, end) : paintMatch(style, shown(start, end));
        if (style.onlyMatching) {
          if (hasBreaks) restNumber += breaksIn(text.slice(rest, start));
          if (style.hidesBinary && isBinaryLine(Buffer.from(text.slice(start, end)))) {
            if (!this.file.isToldAsBinary) this.tellOfBinary();
          } else this.write(match, restNumber, isSelected);
          if (hasBreaks) restNumber += breaksIn(match);
        } else line += shown(rest, start) + match;
        rest = end;
      }
    } catch (error) {
      throw style.numbers || style.json ? withLine(error, number) : error;
    } finally {
      if (!style.onlyMatching) this.write(line + shown(rest) + carriageReturn, number, isSelected);
    }
  }

  private write(text: string, line: number, isSelected: boolean): void {
    const { style, output } = this;
    if (style.json) output.addText(this.json(text, line, isSelected));
    else if (!text.includes('\n')) output.addText(`${this.prefix(line, isSelected)}${text}\n`);
    else
      for (const [at, part] of text.split('\n').entries())
        output.addText(`${this.prefix(line + at, isSelected)}${part}\n`);
  }

  private json(text: string, line: number, isSelected: boolean): string {
    const { style, file, time } = this;
    return jsonLine({
      path: file.path,
      line,
      ...(style.times && { time }),
      text,
      ...(!isSelected && { context: true }),
    });
  }

  private prefix(number: number, isSelected: boolean): string {
    const { style } = this;
    const separator = isSelected ? ':' : '-';
    return (
      ((this.file.names ??= {})[separator] ??= this.namePrefix(separator)) +
      (style.numbers ? paint(style, 'number', String(number)) + paint(style, 'separator', separator) : '')
    );
  }

  private namePrefix(separator: string): string {
    const name = this.style.headings ? undefined : this.style.nameOf(this.file.path);
    if (name === undefined) return '';
    return this.shownName(name) + (this.style.nulAfterName ? '\0' : paint(this.style, 'separator', separator));
  }

  private shownName(name: string): string {
    return paint(this.style, 'name', this.style.escapes ? printable(name) : name);
  }
}

function groupSeparator(style: Style): string {
  return `${paint(style, 'separator', '--')}\n`;
}

/** Writes a printer's output, without the separator that it starts with. */
export function writerFor(style: Style, mode: Mode, terminal: Terminal): (bytes: Buffer) => Promise<void> | undefined {
  let unwanted = style.headings ? 1 : mode === 'lines' && style.separatesGroups ? groupSeparator(style).length : 0;
  return (bytes) => {
    terminal.write(bytes.subarray(unwanted));
    unwanted = 0;
    return terminal.ready();
  };
}
