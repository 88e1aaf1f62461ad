interface Dated {
  readonly mtime?: number | null | undefined;
}

export interface Enclosing {
  readonly info: Dated;
  readonly parent?: Enclosing | undefined;
}

/** Tools that leave the time out write 0, 1, or the first day that a zip can hold, in any zone. */
const FIRST_REAL_TIME = 315_532_800 + 2 * 86_400;

/** What a stamp with no year is dated by: the file's `mtime`, else the nearest archive's, else the present. */
export function referenceTime(info: Dated, parent: Enclosing | undefined): number {
  if (typeof info.mtime === 'number' && info.mtime >= FIRST_REAL_TIME) return info.mtime;
  return parent ? referenceTime(parent.info, parent.parent) : Date.now() / 1000;
}
