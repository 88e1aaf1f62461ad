import { type Part, partOf, wholeLinesOf } from '../../text/container-log';
import type { FileStamps } from '../../text/time';
import type { Matcher } from '../matching/matcher';
import { PEEK } from '../read-ahead';
import { type SplitLine, splitLinesIn } from './split-lines';

/** What the lines of a stack trace start with. */
const OF_TRACE = new RegExp(
  `^(?:${[
    /$|\s|[\]}]|Caused by: |--- End of |[\w.$]*(?:Exception|Error)(?: \[\w+\])?(?::|$)/, // Java, .NET, JavaScript
    /Traceback \(|During handling of |The above exception /, // Python
    /goroutine \d+ \[|created by |\[signal |exit status \d|[\w./*()-]+\(.*\)$/, // Go
    /\S+:\d+:in |(?:PHP )?[Ss]tack (?:back)?trace:|#\d+ |PHP +\d+\. |note: run with /, // Ruby, PHP, Rust
  ]
    .map(({ source }) => source)
    .join('|')})`,
);
/** Python ends a trace with the exception, and Rust's message follows its place. */
const LEADS_ON = /^(?:Traceback \(|thread '.*' panicked at .*:$)/;
/** In seconds. A program writes a record at once, but the runtime stamps each line as it gets to it. */
const [LONGEST_PAUSE, LONGEST_PAUSE_IN_TRACE] = [1, 60];

/** Says which lines of a container runtime's log start a record of the program inside. */
export class ProgramRecords {
  private text = '';
  /** Those that it still has, the last first. */
  private splits: SplitLine[] = [];
  private head: Part | undefined;
  private isHeadStamped = false;
  private last = NaN;
  /** The next line that is not indented is part of the record. */
  private leadsOn = false;
  private following = '';

  /** `stamps` reads those that the program writes. `start` overrules them. */
  constructor(
    private readonly stamps: FileStamps,
    private readonly start: Matcher | undefined,
  ) {}

  /** The next lines are in `text`, which has a character for each byte. `following` is the start of those after it. */
  enter(text: string, following: string): void {
    [this.text, this.following, this.splits] = [text, following, splitLinesIn(text).reverse()];
  }

  /** It must see every line. `time` is the runtime's. */
  startsRecord(at: number, stop: number, time: number | null | undefined): boolean {
    const { start, splits } = this;
    const pause = Math.abs((time ?? NaN) - this.last);
    this.last = time ?? this.last;
    while ((splits.at(-1)?.end ?? Infinity) <= at) splits.pop();
    const split = splits.at(-1);
    if (split && split.start < at) return false;
    const line = this.text.slice(at, stop);
    const part = split?.start === at ? wholeLinesOf(this.text.slice(at, split.end)).at(0) : partOf(line);
    if (start) return [line, part?.text ?? line].some((text) => start.test(Buffer.from(text, 'latin1').toString()));
    if (!part) return time !== undefined;
    const isStamped = part.text.startsWith('{"') || this.stamps.stampAt(part.text, 0, part.text.length) !== undefined;
    const isOtherStream = this.head !== undefined && part.isStderr !== this.head.isStderr;
    if (isOtherStream && pause <= LONGEST_PAUSE && this.interruptsTrace(stop)) return false;
    const goesOn = !isStamped && this.goesOn(part, pause);
    if (!goesOn || !/^\s/.test(part.text)) this.leadsOn = LEADS_ON.test(part.text);
    if (goesOn) return false;
    this.head = part;
    this.isHeadStamped = isStamped;
    return true;
  }

  /** A record is an unbroken run of lines, so it takes in those of the other stream that come before its next frame. */
  private interruptsTrace(stop: number): boolean {
    const ahead = (this.text.slice(stop, stop + PEEK) + this.following).slice(0, PEEK).split('\n').slice(1, -1);
    for (const line of ahead) {
      const part = partOf(line);
      if (part?.isStderr === this.head?.isStderr) return /^(?:\s+\S|Caused by: )/.test(part?.text ?? '');
    }
    return false;
  }

  private goesOn({ text, isStderr }: Part, pause: number): boolean {
    if (this.leadsOn || OF_TRACE.test(text)) return pause < LONGEST_PAUSE_IN_TRACE;
    return this.isHeadStamped && isStderr === this.head?.isStderr && pause <= LONGEST_PAUSE;
  }
}
