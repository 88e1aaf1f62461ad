// How formats word what they tell an inspector.

const LONGEST_SHOWN = 300;
const MOST_SHOWN = 6;

/** The values that one fact of a member has, each with the place that says so. */
export type Claims = Map<string, string>;

export function quoted(text: string): string {
  return `"${text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}...` : text}"`;
}

export function disagreement(fact: string, claims: Iterable<[value: string | number, place: string]>): string {
  const readings = [...claims].slice(0, MOST_SHOWN).map(([value, place]) => `${value} (${place})`);
  return `extractors differ on its ${fact}: ${readings.join(' or ')}`;
}

/** Where the room for it can grow, `room` says how large that is, so that a baseline notices. */
export function strayData(place: string, room?: number): string {
  const extent = room === undefined ? '' : ` (within ${room} ${room === 1 ? 'byte' : 'bytes'})`;
  return `has data that no entry holds ${place}${extent}`;
}
