// The large areas of memory, which lie above the static data. A page costs nothing until it is touched.

export const LARGEST_BLOCK: u32 = 900_000;
export const LANE_COUNT: u32 = 16;
export const PIECE: u32 = 2 * 1024 * 1024;
/** How far a step in whole vectors may go past the end of an area. */
const SLACK: u32 = 512;

/** A block as it is stored, if that takes no more than usual. A reader may run on into `ROWS` before it checks. */
export const INPUT: usize = 256 * 1024;
const INPUT_ROOM: u32 = 1024 * 1024;
/** By row of the sorted rotations: its last byte, and above that, how many earlier rows end in the same. */
export const ROWS: usize = INPUT + INPUT_ROOM;
/** Where the lanes spell their stretches. Each has room for a whole block, and seldom uses much of it. */
export const SCRATCH: usize = ROWS + 4 * LARGEST_BLOCK + SLACK;
/** The text, with its runs still coded. */
export const TEXT: usize = SCRATCH + LANE_COUNT * LARGEST_BLOCK;
/** A piece of the block's output. */
export const OUTPUT: usize = TEXT + LARGEST_BLOCK + SLACK;

const END: usize = OUTPUT + PIECE + SLACK;
memory.grow(<i32>(END >> 16) + 1 - memory.size());
