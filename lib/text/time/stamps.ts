import { midnightOf, yearOf } from './calendar';
import type { Zone } from './zone';

export interface Stamps {
  readonly isFound: boolean;
  readonly doubt: string | undefined;
  timeAt(text: string, start: number, end: number): number | null | undefined;
}

const ISO = /^(?:\[|\{"ts":")?(\d{4})-(\d\d)-(\d\d)[T ](\d\d):(\d\d):(\d\d(?:[.,]\d+)?)(Z)?/;
const SYSLOG = /^([A-Z][a-z]{2}) +(\d\d?) (\d\d):(\d\d):(\d\d)/;

export function chooseStamps(sample: string, zone: Zone, mtime: number | null): Stamps {
  const timeAt = (text: string, start: number, end: number): number | null | undefined => {
    const line = text.slice(start, end);
    const iso = ISO.exec(line);
    if (iso) {
      const wall = midnightOf(+iso[1], +iso[2], +iso[3]) + +iso[4] * 3600 + +iso[5] * 60 + +iso[6].replace(',', '.');
      return iso[7] ? wall : zone.timeOf(wall);
    }
    const old = SYSLOG.exec(line);
    if (!old) return undefined;
    if (mtime === null) return null;
    const month = 'JanFebMarAprMayJunJulAugSepOctNovDec'.indexOf(old[1]) / 3 + 1;
    const inYear = (year: number): number =>
      zone.timeOf(midnightOf(year, month, +old[2]) + +old[3] * 3600 + +old[4] * 60 + +old[5]);
    const latest = mtime + 7 * 86400;
    return [0, 1].map((back) => inYear(yearOf(latest) - back)).find((time) => time <= latest);
  };
  const isFound = sample.split('\n', 20).some((line) => timeAt(line, 0, line.length) !== undefined);
  return { isFound, doubt: undefined, timeAt };
}
