import { types } from 'node:util';
import type { LogRecord, RecordOptions } from '../api/entry-file';
import type { MaybePromise } from '../async/maybe-promise';
import { SteppedIterator } from '../async/stepped-iterator';
import type { WarningCode } from '../errors';
import { checkOptions, type Rules, STRING } from '../options/check';
import { limitFault } from '../options/limits';
import { stateless } from '../options/stateless';
import { type LineIterator, type LineSource, longestString, readInto } from './lines';
import { Clock, type FileStamps, Sample } from './time';

export { referenceTime } from './time';

const RULES: Rules = { start: ['a RegExp', types.isRegExp], timeFormat: STRING, timeZone: STRING, encoding: STRING };

interface RecordSource extends LineSource {
  warn(code: WarningCode, reason: string): void;
}

type Step = IteratorResult<LogRecord, undefined>;

/** Stamps are read from bytes, as a search reads them. */
const asBytes = (line: string): string =>
  Buffer.byteLength(line) === line.length ? line : Buffer.from(line).toString('latin1');

/** Joins a file's lines into records. */
export class RecordIterator extends SteppedIterator<LogRecord> {
  private readonly clock: Clock;
  private readonly start: RegExp | undefined;
  private readonly lines: LineIterator;
  private readonly longest: number;
  /** Lines read ahead: first those that the form is chosen from. After that choice, the next line is the last. */
  private ahead: string[] = [];
  private readonly sample = new Sample();
  private stamps: FileStamps | undefined;
  private lineNumber = 0;
  private record: LogRecord | undefined;
  private hasWarned = false;
  private isAtEnd = false;
  /** It is thrown after the records that came before it. */
  private failure: { error: unknown } | undefined;
  private reading: Promise<void> | undefined;

  constructor(
    private readonly content: RecordSource,
    linesOf: (encoding: string | undefined) => LineIterator,
    private readonly mtime: number,
    options: RecordOptions,
  ) {
    super();
    const { start, encoding, ...timing } = checkOptions(options, RULES);
    this.clock = new Clock(timing);
    this.start = start && stateless(start);
    this.lines = linesOf(encoding);
    this.longest = longestString(content);
  }

  async return(): Promise<Step> {
    this.finish(undefined);
    this.record = undefined;
    await this.lines.return();
    return { value: undefined, done: true };
  }

  step(): MaybePromise<Step> {
    this.content.checkOpen();
    for (;;) {
      if (this.reading) return this.reading.then(() => this.step());
      if (!this.stamps && (this.isAtEnd || this.sample.isFull)) {
        this.stamps = this.clock.stampsOf(this.sample.text, this.mtime);
        this.ahead.reverse();
      }
      if (this.stamps && this.ahead.length > 0) {
        const ended = this.add(this.ahead.pop() as string, this.stamps);
        if (ended) return { value: ended, done: false };
      } else if (!this.isAtEnd) this.reading = readInto(this.readLine, this.accept, this.fail);
      else {
        const { record } = this;
        this.record = undefined;
        if (record) return { value: record, done: false };
        if (this.failure) throw this.failure.error;
        return { value: undefined, done: true };
      }
    }
  }

  private readonly readLine = (): MaybePromise<IteratorResult<string, undefined>> => this.lines.step();

  private readonly accept = ({ value: line }: IteratorResult<string, undefined>): void => {
    this.reading = undefined;
    if (line === undefined) this.isAtEnd = true;
    else if (!this.isAtEnd) {
      this.ahead.push(line);
      if (!this.stamps) this.sample.add(`${asBytes(line)}\n`);
    }
  };

  private readonly fail = (error: unknown): void => {
    this.reading = undefined;
    this.isAtEnd = true;
    this.failure = { error };
  };

  private finish(failure: { error: unknown } | undefined): void {
    this.ahead = [];
    this.isAtEnd = true;
    this.failure = failure;
  }

  /** Gives the record that this line ends, if any. */
  private add(line: string, stamps: FileStamps): LogRecord | undefined {
    const { record, content } = this;
    const bytes = asBytes(line);
    const time = stamps.timeAt(bytes, 0, bytes.length);
    const isStart = this.start ? this.start.test(line) : time !== undefined || !stamps.isFound;
    this.lineNumber++;
    if (record && !isStart) {
      if (record.text.length + line.length < this.longest) record.text += `\n${line}`;
      else this.finish({ error: content.fail(limitFault(content.limits, 'bufferBytes', 'a record is too long')) });
      return undefined;
    }
    if (time === null && !this.hasWarned) {
      this.hasWarned = true;
      const remedy = 'timeFormat or timeZone can settle that';
      content.warn('NO_TIME', `the record at line ${this.lineNumber} has no time, as ${stamps.doubt}; ${remedy}`);
    }
    this.record = { line: this.lineNumber, time: time ?? null, text: line };
    return record;
  }
}
