import type { LayoutFinder } from './layouts';
import { LayoutStamps, undecorated } from './stamps';
import type { Zone } from './zone';

const MOST_OTHERS = 16;
/** How far a log's lines may be out of order without the clocks having gone back. */
const JITTER = 120;
const MAY_BE_STAMPED = /^(?:\{|\S.{0,200}?\d:\d\d:\d\d)/;
/** A time of day that opens a line, alone or after what looks like a date, as in a language that the table lacks. */
const UNREAD_STAMP = /^\[?(?:\S{3,16} +\d\d?,? +(?:\d{4} +)?|\d\S{0,16} +(?:\S{1,16} +){0,2})?\d\d?:\d\d:\d\d/;
/** `docker compose logs` and `kubectl logs --prefix` give one container's lines after another's. */
const CONTAINER = /^(?:[\w.-]{1,100} +\| |\[pod\/)/;

/** Says which of a file's lines start records, and when. It is asked about the lines in their order. */
export class FileStamps {
  /** Why `timeAt` last gave `null`. */
  doubt: string | undefined;
  /** Of the last line in the record at hand that opens with a stamp in another form: its time, if it can be read. */
  stray: number | null | undefined;
  /** The time of the last record. */
  private last = NaN;
  private readonly others: LayoutStamps[] = [];

  constructor(
    /** The file's own form. Only JSON lines have several. */
    private readonly own: readonly LayoutStamps[],
    private readonly finder: LayoutFinder,
    private readonly zone: Zone,
    private readonly mtime: number | null,
  ) {}

  /** Whether the file has any. */
  get isFound(): boolean {
    return this.own.length > 0;
  }

  /**
   * The time of the line at [start, end), which excludes its line ending. It is `undefined` if the line starts no
   * record, and `null` if its stamp cannot be trusted. `text` has a character for each byte of UTF-8.
   */
  timeAt(text: string, start: number, end: number): number | null | undefined {
    const { own } = this;
    for (let index = 0; index < own.length; index++) {
      let time = own[index].timeAt(text, start, end);
      if (time === undefined) continue;
      if (time === null) this.doubt = own[index].doubt;
      else if (time < this.last - JITTER) {
        const again = time + own[index].repeatOf(time);
        if (again >= this.last - JITTER) time = again;
      }
      this.last = time ?? NaN;
      this.stray = undefined;
      return time;
    }
    if (!Number.isNaN(this.last)) this.noteStray(undecorated(text.slice(start, end)));
    return undefined;
  }

  /** Whether the lines before this one may be passed over, as no time depends on them. */
  canResumeAt(text: string, start: number, end: number): boolean {
    for (const kind of this.own) {
      const time = kind.timeAt(text, start, end);
      if (time !== undefined) return time === null || kind.repeatOf(time) === 0;
    }
    return !this.isFound;
  }

  private noteStray(line: string): void {
    if (!MAY_BE_STAMPED.test(line)) return;
    const known = this.others.find((kind) => kind.timeAt(line, 0, line.length) !== undefined);
    const kind = known ?? this.kindOf(line);
    if (!kind) {
      if (UNREAD_STAMP.test(line)) this.stray = null;
    } else if (kind.layout.standsOut || CONTAINER.test(line)) {
      if (!known && this.others.unshift(kind) > MOST_OTHERS) this.others.pop();
      this.stray = kind.timeAt(line, 0, line.length);
    }
  }

  private kindOf(line: string): LayoutStamps | undefined {
    const layout = this.finder.layoutOf(line);
    if (!layout || layout.isBare) return undefined;
    const kind = new LayoutStamps(layout, this.zone, this.mtime);
    kind.learn([line]);
    return kind;
  }
}
