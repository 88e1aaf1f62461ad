// The inverse of the Burrows-Wheeler transform.
//
// Each row leads to the row that ends in the byte before its own, so one chain from the origin spells the text backwards.
// Nearly every step of it would wait for memory. So the chain is cut at evenly spaced rows, several lanes each follow a
// stretch at once, and the stretches are then put in order.
import { LANE_COUNT, LARGEST_BLOCK, ROWS, SCRATCH, TEXT } from './areas';
import { COUNTS } from './symbols';

/** A stretch starts at each row whose distance from the origin is a multiple of this power of two. */
const SPACING: u32 = 1024;

@unmanaged
class Stretch {
  start: usize;
  end: usize;
  /** The stretch that comes before it in the text. */
  previous: Stretch;
}

@unmanaged
class Lane {
  row: u32;
  /** The start of what it has written. */
  at: usize;
  stretch: Stretch;
}

const STRETCH_SIZE = <u32>offsetof<Stretch>();
const LANE_SIZE = <u32>offsetof<Lane>();
const STRETCHES = memory.data(<i32>((LARGEST_BLOCK / SPACING + 1) * STRETCH_SIZE), 4);
const LANES = memory.data(<i32>(LANE_COUNT * LANE_SIZE), 4);

function stretchAt(row: u32): Stretch {
  return changetype<Stretch>(STRETCHES + (row / SPACING) * STRETCH_SIZE);
}

function beginStretch(lane: Lane, row: u32): void {
  lane.row = row;
  lane.stretch = stretchAt(row);
  lane.stretch.end = lane.at;
}

/** Turns each byte's count into the first row that starts with it. */
function sumCounts(): void {
  for (let at = COUNTS, sum: u32 = 0; at < COUNTS + 4 * 256; at += 4) {
    const count = load<u32>(at);
    store<u32>(at, sum);
    sum += count;
  }
}

function followStretches(rowCount: u32, origin: u32): void {
  const phase = origin % SPACING;
  let nextStart = phase;
  let lanesEnd = LANES;
  for (let count: u32 = 1; count <= LANE_COUNT && nextStart < rowCount; count++) {
    const lane = changetype<Lane>(lanesEnd);
    lane.at = SCRATCH + count * LARGEST_BLOCK;
    beginStretch(lane, nextStart);
    nextStart += SPACING;
    lanesEnd += LANE_SIZE;
  }
  while (lanesEnd > LANES) {
    for (let address = LANES; address < lanesEnd; address += LANE_SIZE) {
      const lane = changetype<Lane>(address);
      const entry = load<u32>(4 * lane.row, ROWS);
      const row = load<u32>(4 * (entry & 255), COUNTS) + (entry >> 8);
      store<u8>(--lane.at, entry);
      lane.row = row;
      if (row % SPACING != phase) continue;

      lane.stretch.start = lane.at;
      lane.stretch.previous = stretchAt(row);
      if (nextStart < rowCount) beginStretch(lane, nextStart);
      // With no stretch left to begin, the last lane takes this one's place.
      else memory.copy(address, (lanesEnd -= LANE_SIZE), LANE_SIZE);
      nextStart += SPACING;
    }
  }
}

/** Fills `TEXT`. A text that repeats itself has a short chain, which must go into it a whole number of times. */
export function unsort(rowCount: u32, origin: u32): bool {
  sumCounts();
  followStretches(rowCount, origin);
  let stretch = stretchAt(origin);
  for (let left: usize = rowCount; left > 0; stretch = stretch.previous) {
    const length = stretch.end - stretch.start;
    if (length > left) return false;
    left -= length;
    memory.copy(TEXT + left, stretch.start, length);
  }
  return stretch == stretchAt(origin);
}
