import { Fault, firstFew } from '../errors';

const NOTE = 'untimed ';

type Untold = [path: string[], doubt: string | null];

/** The fact that a file has matches with no time. `doubt` says why its stamps were not trusted. */
export function untimedNote(path: string[], doubt: string | undefined): string {
  return NOTE + JSON.stringify([path, doubt ?? null] satisfies Untold);
}

/** Gathers those facts from every thread, for one warning. */
export class Untimed {
  private readonly notes = new Set<string>();

  /** Says whether the fact was one of its own. */
  hear(fact: string): boolean {
    if (fact.startsWith(NOTE)) this.notes.add(fact.slice(NOTE.length));
    return fact.startsWith(NOTE);
  }

  warning(fate: 'left out' | 'put last'): { fault: Fault; path: string[] } | undefined {
    // Threads tell in any order. A file with doubtful stamps comes first, as there is something to do about it.
    const files = [...this.notes].sort().map((note) => JSON.parse(note) as Untold);
    files.sort(([, a], [, b]) => Number(b !== null) - Number(a !== null));
    if (files.length === 0) return undefined;
    const names = files.map(([path, doubt]) => path.join(':') + (doubt ? ` (${doubt})` : ''));
    const count = files.length === 1 ? '1 file' : `${files.length} files`;
    const fault = new Fault('NO_TIME', `matches with no time were ${fate}, in ${count}: ${firstFew(names)}`);
    return { fault: fault.remediedBy('timeFormat', 'for stamps of another form, give timeFormat'), path: [] };
  }
}
