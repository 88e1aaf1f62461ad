// What a comparison leaves out is said, where the two sides may differ in it.
import { Fault, firstFew } from '../../errors';
import { withLayerName } from '../../names/layers';
import { getOrMake } from '../../util/lazily';
import { flattened, type Nest } from '../audit/image/nesting';
import type { Observation } from '../audit/observation';

const KINDS = {
  hidden: 'files that a later layer or entry hides are',
  artifact: 'attestations, signatures and the like beside an image are',
  xattrs: 'extended attributes that the other side has no way to show are',
  config: 'a configuration or install scripts that the other side has no place for are',
  front: 'a script or program before an archive, where the other side has none, is',
};

export type Omission = keyof typeof KINDS;

/** Entries that are in no tree. */
export type SetAside = { kind: Omission; observation: Observation }[];

export class Omissions {
  private readonly places = new Map<Omission, Set<string>>();

  add(kind: Omission, path: readonly string[]): void {
    getOrMake(this.places, kind, () => new Set()).add(path.join(':'));
  }

  /** Bytes that the other side has too, wherever they lie, are nothing new. */
  addSetAside(entries: SetAside, otherSide: Nest[]): void {
    if (entries.length === 0) return;
    const hashes = new Set(flattened(otherSide).map(({ record }) => record.sha256));
    for (const { kind, observation } of entries)
      if (observation.hasContent && !hashes.has(observation.record.sha256))
        this.add(kind, withLayerName(observation.record));
  }

  faults(): Fault[] {
    return [...this.places].map(
      ([kind, places]) => new Fault('NOT_COMPARED', `${KINDS[kind]} not compared: ${firstFew([...places])}`),
    );
  }
}
