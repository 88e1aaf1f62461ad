// What a comparison leaves out is said, where the two sides may differ in it.
import { Fault, firstFew } from '../../errors';
import { withLayerName } from '../../names/layers';
import { getOrMake } from '../../util/lazily';
import { flattened, type Nest } from '../audit/image/nesting';
import type { Observation } from '../audit/observation';

const KINDS = {
  hidden: 'files that a later layer or entry hides are',
  odd: 'hidden data and other readings of an archive, which an audit lists, are',
  artifact: 'attestations, signatures and the like beside an image are',
  xattrs: 'extended attributes that the other side has no way to show are',
  config: 'a configuration or install scripts that the other side has no place for are',
  front: 'a script or program before an archive, where the other side has none, is',
};

export type Omission = keyof typeof KINDS;

/** Entries that are in no tree. */
export type SetAside = { kind: Omission; observation: Observation }[];

/** All that was read of one side, and those of them that are in no tree. */
export interface Read {
  entries: Nest[];
  setAside: SetAside;
}

export class Omissions {
  private readonly places = new Map<Omission, Set<string>>();

  add(kind: Omission, path: readonly string[]): void {
    getOrMake(this.places, kind, () => new Set()).add(path.join(':'));
  }

  /** Bytes that the other side has too, wherever they lie, are nothing new. */
  addSetAside({ setAside, entries }: Read, other: Read): void {
    const odd = flattened(entries).filter(({ isOdd }) => isOdd);
    const all: SetAside = [
      ...setAside.filter(({ observation }) => observation.hasContent),
      ...odd.map((observation) => ({ kind: 'odd' as const, observation })),
    ];
    if (all.length === 0) return;
    const hashes = new Set(flattened(other.entries).map(({ record }) => record.sha256));
    hashes.delete(null);
    for (const { kind, observation } of all)
      if (!hashes.has(observation.record.sha256)) this.add(kind, withLayerName(observation.record));
  }

  faults(): Fault[] {
    return [...this.places].map(
      ([kind, places]) => new Fault('NOT_COMPARED', `${KINDS[kind]} not compared: ${firstFew([...places])}`),
    );
  }
}
