import { setImmediate } from 'node:timers';

const TIME_SLICE_MS = 20;
const ENTRIES_PER_PACE = 16;

let lastTurn = 0;
let entriesPaced = 0;

/** Gives the event loop a turn if it has gone without one, so that timers, signals and aborts get through. */
export function pace(): Promise<void> | undefined {
  if (Math.abs(Date.now() - lastTurn) < TIME_SLICE_MS) return undefined;
  return new Promise((resolve) => {
    setImmediate(() => {
      lastTurn = Date.now();
      resolve();
    });
  });
}

/** As `pace`, for every entry of every archive. Most calls spare themselves the look at the clock. */
export function paceEntry(): Promise<void> | undefined {
  return ++entriesPaced % ENTRIES_PER_PACE === 0 ? pace() : undefined;
}
