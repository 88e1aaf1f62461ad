import { isAscii } from 'node:buffer';
import { join } from '../bytes/buffers';
import { limitFault } from '../options/limits';
import { longestString } from '../text/lines';
import { type FileStamps, referenceTime } from '../text/time';
import type { Enclosing } from '../text/time/reference';
import type { LineScan, Scanner } from './block-scan';
import type { ProgramRecords } from './container/program-records';
import { containers } from './containers';
import { stampAfterHole } from './holes';
import { countLines, lineEnd, PIECE, recordText, textEnd } from './line-bounds';
import type { OnLine } from './line-selector';
import { type GivenUp, withLine } from './matching/given-up';
import type { Notes, Reading } from './notes';
import { ReadAhead } from './read-ahead';
import type { RecordRules } from './record-rules';
import type { LogKind, Selector } from './search-file';
import type { SearchedFile } from './searched-file';
import { TimeNotes } from './time-notes';
import { UnitPicker } from './unit-picker';

export { RecordRules } from './record-rules';

const LINES_BETWEEN_TRIES = 4;

/** One file, as its search meets it. */
export interface Subject {
  readonly file: SearchedFile;
  /** The archive that it is in. */
  readonly parent: Enclosing | undefined;
  readonly kind: LogKind;
  /** For the lines that `linePattern` matches. */
  readonly scanOf: Scanner | undefined;
  readonly note: (notes: Notes) => void;
}

/** Picks the selected lines or records of one file, each with its time, from blocks of whole lines. */
export class RecordSelector extends UnitPicker implements Selector {
  private readonly ahead: ReadAhead;
  private readonly notes: TimeNotes;
  private readonly program: ProgramRecords | undefined;
  private isEnded = false;

  /** Where the block is in the file. */
  private origin = 0;
  private block: Buffer = Buffer.alloc(0);
  private latin1 = '';
  private isAscii = true;
  private scan: LineScan | undefined;
  /** The start of the next matching line of the block, as far as it is known. */
  private nextHit = -1;
  private hitEnd = -1;
  private hitFailure: GivenUp | undefined;
  private line = 1;
  /** The line from which it is worth a try again to pass over a minute. */
  private nextPass = 0;

  /** The record at hand: its time, its first line, its bytes in earlier blocks, and its start in this one. */
  private time: number | null = null;
  private firstLine = 1;
  private earlier: Buffer[] = [];
  private earlierLength = 0;
  private start = 0;
  private hasHit = false;

  constructor(
    private readonly rules: RecordRules,
    private readonly subject: Subject,
    onLine: OnLine | undefined,
  ) {
    super(rules.selection, onLine);
    const { file, parent, kind } = subject;
    const { clock, timing, start } = rules;
    const stampsOf = (sample: string): FileStamps =>
      clock.stampsOf(sample, referenceTime(file.info, parent), file.info.path);
    this.ahead = new ReadAhead(file, stampsOf, { years: timing.use !== 'none', containerLog: kind === 'container' });
    this.notes = new TimeNotes(rules, subject, this.ahead);
    if (kind === 'container' && timing.records) this.program = new (containers().ProgramRecords)(stampsOf(''), start);
  }

  get isUnsure(): boolean {
    return this.notes.isUnsure;
  }

  search(block: Buffer): void {
    this.ahead.add(block);
  }

  end(): void {
    this.isEnded = true;
    if (!this.isFinished) this.ahead.end();
  }

  resume(): boolean {
    const block = this.isFinished ? undefined : this.ahead.next();
    if (block) this.cut(block, this.ahead.stamps as FileStamps);
    else if (this.isEnded) this.closeRecord(this.start);
    return block !== undefined;
  }

  finish(): Reading {
    return this.notes.finish();
  }

  private cut(block: Buffer, stamps: FileStamps): void {
    for (let start = 0, end; start < block.length && !this.isFinished; start = end) {
      end = this.subject.kind === 'container' ? block.length : lineEnd(block, start + PIECE);
      const piece = block.subarray(start, end);
      const resumed = stamps.isFound ? stampAfterHole(piece, stamps) : undefined;
      if (resumed) end = start + resumed;
      this.cutPiece(resumed ? piece.subarray(0, resumed) : piece, stamps);
      if (resumed) this.line--;
      this.origin += end - start;
    }
  }

  private cutPiece(block: Buffer, stamps: FileStamps): void {
    const { rules, notes } = this;
    const isByRecord = rules.timing.records !== false;
    const latin1 = (this.latin1 = block.toString('latin1'));
    [this.block, this.isAscii, this.scan, this.nextHit] = [block, !rules.start || isAscii(block), undefined, -1];
    this.program?.enter(latin1, this.ahead.peek());
    notes.mayMatch ||= rules.selection.invert || this.hitFrom(0) < block.length;
    for (let at = 0, end, leapFrom = 0; at < block.length && !this.isFinished; at = end, this.line++) {
      if (at >= leapFrom && this.canLeap()) {
        leapFrom = this.hitFrom(at) + 1;
        at = this.leap(at, stamps);
      }
      end = latin1.indexOf('\n', at) + 1 || block.length;
      const stop = textEnd(block, at, end);
      stamps.moveTo(this.origin + at);
      const time = stamps.timeAt(latin1, at, stop);
      if (this.startsRecord(at, stop, time, stamps)) {
        this.closeRecord(at);
        this.time = time ?? null;
      }
      const mayTake = rules.mayTake(this.time);
      const isInDoubt = mayTake
        ? stamps.unreadStamp === 'likely' && rules.timing.use === 'compared'
        : stamps.unreadStamp;
      if (isInDoubt && (this.hitFrom(at) === at) !== rules.selection.invert) notes.unread(this.line, !mayTake);
      if (!mayTake && time && this.line >= this.nextPass && this.canPass(time)) {
        // Far outside the window, the lines of a minute may as well be one record.
        const run = stamps.runOfMinute({ bytes: block, text: latin1 }, at, stop, end);
        if (!run?.lines) this.nextPass = this.line + LINES_BETWEEN_TRIES;
        [end, this.line] = [run?.end ?? end, this.line + (run?.lines ?? 0)];
        continue;
      }
      const isHit = !this.hasHit && mayTake && this.hitFrom(at) === at;
      if (isHit && this.hitFailure) throw this.hitFailure.onLine(this.line);
      if (isByRecord) this.hasHit ||= isHit;
      else {
        const number = this.line;
        // What is found in a container's log may be the several parts of one line.
        if (isHit && this.hitEnd > end) this.line += countLines(block, end - 1, (end = this.hitEnd) - 1);
        this.judge(block, at, end, number, isHit);
      }
    }
    if (isByRecord && !this.isFinished) this.hold(block.subarray(this.start));
    this.start = 0;
  }

  private canPass(time: number): boolean {
    return !this.rules.start && !this.program && !this.wantsContext && !this.rules.isNearWindow(time);
  }

  private startsRecord(at: number, stop: number, time: number | null | undefined, stamps: FileStamps): boolean {
    try {
      if (this.program) return this.program.startsRecord(at, stop, time);
      return this.rules.start
        ? this.isStart(at, stop)
        : time !== undefined || !stamps.joinsRecord(this.latin1, at, stop);
    } catch (error) {
      this.closeRecord(at);
      throw withLine(error, this.line);
    }
  }

  private isStart(at: number, stop: number): boolean {
    return (
      this.rules.start?.test(this.isAscii ? this.latin1.slice(at, stop) : this.block.toString('utf8', at, stop)) ?? true
    );
  }

  private hitFrom(at: number): number {
    const { scanOf } = this.subject;
    if (!scanOf) return at;
    if (this.nextHit < at) {
      this.scan ??= scanOf(this.block);
      this.nextHit = this.scan.next(at) ? this.scan.start : this.block.length;
      this.hitEnd = this.scan.end;
      this.hitFailure = this.scan.failure;
    }
    return this.nextHit;
  }

  /** Records in which no line matches are of no interest. */
  private canLeap(): boolean {
    const { linePattern, selection } = this.rules;
    return !this.hasHit && linePattern !== undefined && !selection.invert && !this.wantsContext && !this.program;
  }

  /** Passes the whole records before the next matching line or the block's end, and gives the place after them. */
  private leap(from: number, stamps: FileStamps): number {
    const { block, latin1, nextHit } = this;
    for (let end = latin1.indexOf('\n', nextHit) + 1 || block.length, at; end > from; end = at) {
      at = end < 2 ? 0 : latin1.lastIndexOf('\n', end - 2) + 1;
      if (at === from) break;
      const stop = textEnd(block, at, end);
      if (!stamps.canResumeAt(latin1, at, stop) || !this.isStart(at, stop)) continue;
      this.line += this.rules.linePattern?.filter.countLines(block, from, at) ?? 0;
      [this.earlier, this.earlierLength, this.start] = [[], 0, at];
      return at;
    }
    return from;
  }

  private hold(bytes: Buffer): void {
    const { file } = this.subject;
    if (this.earlierLength > 0 && this.earlierLength + bytes.length > longestString(file)) {
      file.report(limitFault(file.limits, 'bufferBytes', 'a record is too long, and was searched in pieces'));
      this.closeRecord(this.block.length);
      return;
    }
    this.earlier.push(bytes);
    this.earlierLength += bytes.length;
  }

  /** The record at hand ends at `end`, and the next starts there. */
  private closeRecord(end: number): void {
    if (this.rules.timing.records === false) return;
    const { block, start, earlier } = this;
    if (this.earlierLength > 0) {
      const whole = join([...earlier.splice(0), block.subarray(start, end)]);
      this.judge(whole, 0, whole.length, this.firstLine, this.hasHit);
    } else if (end > start && (this.rules.mayTake(this.time) || this.wantsContext))
      this.judge(block, start, end, this.firstLine, this.hasHit);
    this.earlierLength = 0;
    this.start = end;
    this.firstLine = this.line;
    this.hasHit = false;
  }

  private judge(block: Buffer, start: number, end: number, number: number, hasHit: boolean): void {
    const { rules, time } = this;
    const isMatch = hasHit && (!rules.spansLines || this.matchesWhole(block, start, end, number));
    let isSelected = isMatch !== rules.selection.invert && rules.mayTake(time);
    if (isSelected && time === null) {
      this.notes.untimed(block, start, end);
      isSelected = !rules.hasWindow;
    }
    this.take(block, start, end, number, isSelected, time);
  }

  private matchesWhole(block: Buffer, start: number, end: number, number: number): boolean {
    const { pattern } = this.rules.selection;
    try {
      if (pattern.test(recordText(block, start, end))) return true;
      const inner = this.program && containers().programText(block, start, end);
      return inner !== undefined && pattern.test(inner);
    } catch (error) {
      throw withLine(error, number);
    }
  }
}
