import type { Observation } from '../observation';

/** An entry, with its members if it is an archive. */
export interface Nest {
  observation: Observation;
  members: Nest[];
}

/** Observations come with an archive's after its members'. */
export function nestsOf(observations: Observation[]): Nest[] {
  const nests: Nest[] = [];
  for (const observation of observations) {
    const { path } = observation.record;
    const isMember = ({ observation: { record } }: Nest): boolean =>
      record.path.length > path.length && record.path[path.length - 1] === path.at(-1);
    let first = nests.length;
    while (first > 0 && isMember(nests[first - 1])) first--;
    nests.push({ observation, members: nests.splice(first) });
  }
  return nests;
}

export function flattened(nests: Nest[], into: Observation[] = []): Observation[] {
  for (const { observation, members } of nests) flattened(members, into).push(observation);
  return into;
}

export function nameOf({ observation: { record } }: Nest): string {
  return record.path[record.path.length - 1];
}
