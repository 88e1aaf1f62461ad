import { OptionError } from '../../options/check';
import { lazily } from '../../util/lazily';
import { DAY, HOUR, midnightOf } from './calendar';
import { chooseStamps } from './choose';
import { FileStamps } from './file-stamps';
import { LayoutFinder } from './layouts';
import { type Zone, zoneNamed } from './zone';

export interface ClockOptions {
  timeZone?: string | undefined;
  timeFormat?: string | undefined;
}

const MOMENT =
  /^(\d{4})-(\d\d)-(\d\d)(?:(?:T| +)(\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)?(?: ?(Z|UTC|GMT|[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?))?)?$/i;
const EPOCH_MOMENT = /^@-?\d{1,11}(?:\.\d+)?$/;

const padded = (number: number, width: number): string => String(number).padStart(width, '0');

const usualFinder = lazily(() => new LayoutFinder(undefined));
/** `records()` makes a clock for each file, mostly with the same pattern. */
let lastGiven: { timeFormat: string; finder: LayoutFinder } | undefined;

function finderFor(timeFormat: string): LayoutFinder {
  if (lastGiven?.timeFormat !== timeFormat) lastGiven = { timeFormat, finder: new LayoutFinder(timeFormat) };
  return lastGiven.finder;
}

/** Reads and writes times in one zone. All times are POSIX seconds. */
export class Clock {
  private readonly zone: Zone;
  private readonly finder: LayoutFinder | undefined;
  /** The date that `format` last wrote. */
  private day = NaN;
  private dayText = '';

  constructor({ timeZone = 'UTC', timeFormat }: ClockOptions) {
    this.zone = zoneNamed(timeZone);
    this.finder = timeFormat === undefined ? undefined : finderFor(timeFormat);
  }

  /** Chooses a file's form from the text of its `Sample`. `mtime` dates the stamps that have no year. */
  stampsOf(sample: string, mtime: number | null): FileStamps {
    const finder = this.finder ?? usualFinder();
    return new FileStamps(chooseStamps(sample, finder, this.zone, mtime), finder, this.zone, mtime);
  }

  /** A time that a user gave for `option`. */
  parse(text: string, option: string): number {
    const time = this.momentOf(text.trim());
    if (!Number.isNaN(time)) return time;
    const examples = '2026-03-01, "2026-03-01 02:10", 2026-03-01T02:10:05.5+01:00 or @1772331000';
    throw new OptionError(option, `must be a time such as ${examples}, not ${JSON.stringify(text)}`);
  }

  /** As `2026-03-01 02:10:05.120`. */
  format(time: number): string {
    // A double holds a time to a quarter of a microsecond, so .120 may be just under that.
    const milliseconds = Math.floor(time * 1000 + 0.0005);
    const second = Math.floor(milliseconds / 1000);
    const wall = second + this.zone.offsetAt(second);
    const day = Math.floor(wall / DAY);
    if (day !== this.day) {
      this.day = day;
      this.dayText = new Date(day * DAY * 1000).toISOString().split('T')[0];
    }
    const rest = wall - day * DAY;
    const [hour, minute] = [Math.floor(rest / HOUR), Math.floor(rest / 60) % 60];
    const fraction = padded(milliseconds - second * 1000, 3);
    return `${this.dayText} ${padded(hour, 2)}:${padded(minute, 2)}:${padded(rest % 60, 2)}.${fraction}`;
  }

  /** Seconds east of UTC. */
  offsetAt(time: number): number {
    return this.zone.offsetAt(time);
  }

  private momentOf(text: string): number {
    if (EPOCH_MOMENT.test(text)) return Number(text.slice(1));
    const [, year, month, day, hour = 0, minute = 0, second = 0, fraction = 0, zone] = MOMENT.exec(text) ?? [];
    const sinceMidnight = Number(hour) * HOUR + Number(minute) * 60 + Number(second);
    const wall = midnightOf(Number(year), Number(month), Number(day)) + sinceMidnight;
    if (Number.isNaN(wall) || sinceMidnight > DAY) return NaN;
    return (zone ? zoneNamed(zone) : this.zone).timeOf(wall) + Number(`0.${fraction}`);
  }
}
