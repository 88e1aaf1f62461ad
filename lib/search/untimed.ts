import { Fault, firstFew } from '../errors';

/** A file that has matches with no time. `doubt` says why its stamps were not trusted. */
export interface UntimedFile {
  location: string;
  doubt: string | undefined;
}

export function noTimeFault(reason: string): Fault {
  return new Fault('NO_TIME', reason).remediedBy('timeFormat', 'for stamps of another form, give timeFormat');
}

/** One warning for all such files of a search. */
export function untimedWarning(files: readonly UntimedFile[], fate: 'left out' | 'put last'): Fault {
  // Threads tell in any order. A file with doubtful stamps comes first, as there is something to do about it.
  const doubtful = files.flatMap(({ location, doubt }) => (doubt ? `${location} (${doubt})` : []));
  const others = files.flatMap(({ location, doubt }) => (doubt ? [] : location));
  const names = [...new Set([...doubtful.sort(), ...others.sort()])];
  const count = names.length === 1 ? '1 file' : `${names.length} files`;
  return noTimeFault(`matches with no time were ${fate}, in ${count}: ${firstFew(names)}`);
}
