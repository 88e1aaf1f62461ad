import { hasBytesAt } from '../bytes/buffers';

const [DOCKER, CRI_STREAM] = ['{"log":', ' std'].map((text) => Buffer.from(text));
const [SPACE, CAPITAL_T, LF] = Buffer.from(' T\n');
/** With a fraction of nine digits, and an offset. */
const LONGEST_STAMP = 35;

/** Whether the bytes at `start` look like a line of a container runtime's log. */
export function isContainerLine(bytes: Buffer, start: number): boolean {
  if (bytes[start + 10] !== CAPITAL_T || bytes[start] === DOCKER[0]) return hasBytesAt(bytes, start, DOCKER);
  let at = start + 19;
  while (at < start + LONGEST_STAMP && bytes[at] !== SPACE) at++;
  return hasBytesAt(bytes, at, CRI_STREAM);
}

/** The first line may have lost its start, as under `tail -c`. Every small file is asked this. */
export function startsAsContainerLog(
  bytes: Buffer,
  start: number,
  end: number,
  second = bytes.indexOf(LF, start) + 1,
): boolean {
  return isContainerLine(bytes, start) || (second > 0 && second < end && isContainerLine(bytes, second));
}
