import { isAllZero } from '../../bytes/buffers';
import type { ByteSource } from '../../bytes/source';
import { Fault } from '../../errors';
import { limitFault, type Limits } from '../../options/limits';
import { BLOCK, dialectOf, readNumber } from './header';
import { parseCount, type PaxRecord } from './pax';

const MAP = 'a sparse map';

export interface SparseLayout {
  /** The length with holes; NaN if it was not readable. */
  size: number;
  /** Offset, length, offset, length... of the stored parts; or why they are not known. */
  map: number[] | Fault;
  /** The blocks of the map hold more than the map and zeros. */
  hasStrayBytes?: boolean;
}

function badMap(): Fault {
  return new Fault('CORRUPT', 'the sparse map is invalid');
}

function mapTooLong(limits: Limits): Fault {
  return limitFault(limits, 'metadataBytes', 'the sparse map is too long');
}

/** Says whether the slots that it left are empty. */
function addSlots(map: number[], block: Buffer, start: number, count: number): boolean {
  const end = start + count * 24;
  let at = start;
  for (; at < end && block[at] !== 0; at += 24) {
    map.push(readNumber(block, at, 12) ?? NaN, readNumber(block, at + 12, 12) ?? NaN);
  }
  return isAllZero(block.subarray(at, end));
}

/** Type S: the map starts in the header, and goes on in blocks that the member's size does not count. */
export async function readOldSparse(header: Buffer, archive: ByteSource, limits: Limits): Promise<SparseLayout> {
  const at = dialectOf(header) === 'gnu' ? { slots: 386, more: 482, size: 483 } : { slots: 356, more: 355, size: 452 };
  const map: number[] = [];
  let hasStrayBytes = !addSlots(map, header, at.slots, 4);
  let length = 0;
  for (let more = header[at.more]; more !== 0;) {
    const block = await archive.readExactly(BLOCK, MAP);
    length += BLOCK;
    if (length <= limits.metadataBytes && !addSlots(map, block, 0, 21)) hasStrayBytes = true;
    more = block[504];
  }
  return {
    size: readNumber(header, at.size, 12) ?? NaN,
    map: length > limits.metadataBytes ? mapTooLong(limits) : map,
    hasStrayBytes,
  };
}

/** Version 1.0: the data starts with a count and that many pairs, a number to a line, padded to a block. */
async function readMapFromData(stored: ByteSource, limits: Limits): Promise<Omit<SparseLayout, 'size'>> {
  const map: number[] = [];
  let wanted: number | undefined;
  let partial = '';
  for (;;) {
    if (stored.position + BLOCK > Math.max(BLOCK, limits.metadataBytes)) return { map: mapTooLong(limits) };
    if (stored.position + BLOCK > (stored.size ?? 0) || partial.length > BLOCK) return { map: badMap() };
    const lines = (partial + (await stored.readExactly(BLOCK, MAP)).toString('latin1')).split('\n');
    partial = lines.pop() ?? '';
    for (const [at, line] of lines.entries()) {
      const value = parseCount(line);
      if (value === null) return { map: badMap() };
      if (wanted === undefined) wanted = value * 2;
      else map.push(value);
      if (wanted === map.length) return { map, hasStrayBytes: at < lines.length - 1 || /[^\0]/.test(partial) };
    }
  }
}

/** Versions 0.0 (a record for each number), 0.1 (one list) and 1.0. Gives nothing if the member is not sparse. */
export async function readPaxSparse(
  records: PaxRecord[],
  stored: ByteSource,
  limits: Limits,
): Promise<SparseLayout | undefined> {
  const textOf = (name: string): string | undefined =>
    records.findLast(([key]) => key === `GNU.sparse.${name}`)?.[1].toString();
  const sizeText = textOf('realsize') ?? textOf('size');
  if (sizeText === undefined) return undefined;
  const size = parseCount(sizeText) ?? NaN;
  const major = textOf('major') ?? '0';
  if (major === '1') return { size, ...(await readMapFromData(stored, limits)) };
  if (major !== '0') return { size, map: new Fault('UNSUPPORTED', `GNU sparse format version ${major}`) };
  const list = textOf('map');
  const numbers = list
    ? list.split(',')
    : records.filter(([key]) => /^GNU\.sparse\.(offset|numbytes)$/.test(key)).map(([, value]) => value.toString());
  return { size, map: numbers.map((text) => parseCount(text) ?? NaN) };
}

/** The map, if its parts are in order, lie inside the file and account for exactly the stored bytes. */
export function checkedMap({ size, map }: SparseLayout, storedBytes: number): number[] | Fault {
  if (map instanceof Fault) return map;
  let end = 0;
  let total = 0;
  for (let i = 0; i < map.length; i += 2) {
    if (!(map[i] >= end && map[i + 1] >= 0)) return badMap();
    end = map[i] + map[i + 1];
    total += map[i + 1];
  }
  return Number.isSafeInteger(size) && end <= size && total === storedBytes ? map : badMap();
}
