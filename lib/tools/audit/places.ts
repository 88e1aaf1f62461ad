// What a baseline takes to be the same place in two audits.
import { keyOf, normalName } from '../../names/paths';
import { getOrMake, lazily } from '../../util/lazily';
import { AcceptedFacts, type Facts } from './facts';
import { diskName } from './input-names';
import { withoutVersion } from './pairing';

/** A layer's name in an OCI layout, and as docker, podman and crane save it. */
const LAYER = /(?<=^|\/)(?:blobs\/sha\d+\/[\da-f]+|[\da-f]+\/layer\.tar|(?:sha256:)?[\da-f]{64}\.tar(?:\.gz|\.zst)?)$/;
/** As skopeo names one. Other files have such names too, so it counts only for what has members. */
const BARE_DIGEST = /(?<=^|\/)[\da-f]{64}$/;
const ANY_LAYER = '\0layer';

export interface AuditedPlace {
  /** On disk. An image's folder stands for the archive that it could have been. */
  file: string;
  /** Below that. */
  names: string[];
  /** What its last name is, where that may have a version. */
  kind?: 'archive' | 'directory' | undefined;
  /** Of the findings that a baseline has there. */
  facts?: Facts[];
}

export function placeOf(path: readonly string[], kind?: AuditedPlace['kind']): AuditedPlace {
  const [file = '', ...names] = path.map((name, depth) => {
    const plain = (depth === 0 ? diskName(name) : normalName(name)).replace(LAYER, ANY_LAYER);
    return depth < path.length - 1 ? plain.replace(BARE_DIGEST, ANY_LAYER) : plain;
  });
  if (!file.endsWith(ANY_LAYER)) return { file, names, kind };
  return { file: file.slice(0, -ANY_LAYER.length).replace(/\/$/, ''), names: [ANY_LAYER, ...names], kind };
}

/** Tells from an audit's records, in their order, the place of each. */
export function placeReader(): (record: { path: readonly string[]; type?: unknown }) => AuditedPlace {
  let lastDepth = 0;
  return ({ path, type }) => {
    // An archive's record comes straight after its members'.
    const isArchive = path.length < lastDepth;
    lastDepth = path.length;
    return placeOf(path, isArchive ? 'archive' : type === 'directory' ? type : undefined);
  };
}

export function mayHaveVersion(name: string): boolean {
  return /\d/.test(name);
}

/** As in a diff, a version does not count in the name of an archive or of a top folder. */
function versionless({ names, kind }: AuditedPlace): string {
  const ofName = (name: string, depth: number): string[] => {
    const isArchive = depth < names.length - 1 || kind === 'archive';
    return name.split('/').map((part, at, { length }) => {
      const isLast = at === length - 1;
      return (isLast && isArchive) || (at === 0 && (!isLast || kind === 'directory')) ? withoutVersion(part) : part;
    });
  };
  return JSON.stringify(names.map(ofName));
}

function byVersionless(places: AuditedPlace[]): Map<string, AuditedPlace[]> {
  const groups = new Map<string, AuditedPlace[]>();
  for (const place of places) getOrMake(groups, keyOf(versionless(place)), () => []).push(place);
  return groups;
}

function keyFor({ names }: AuditedPlace): string {
  return keyOf(JSON.stringify(names));
}

/** The places below one input. */
export class PlaceSet {
  private readonly places = new Map<string, AuditedPlace & { facts: Facts[] }>();

  add(place: AuditedPlace): void {
    const own = getOrMake(this.places, keyFor(place), () => ({ ...place, facts: [] as Facts[] }));
    own.kind ??= place.kind;
    for (const facts of place.facts ?? []) own.facts.push(facts);
  }

  get all(): AuditedPlace[] {
    return [...this.places.values()];
  }

  has(key: string): boolean {
    return this.places.has(key);
  }
}

/** The versions of one place that one earlier input had, by their keys. */
type Versions = [key: string, accepted: AcceptedFacts][];

/** By `versionless`: what any version had, and each input's versions. Inputs that have the same count once. */
function versionsIn(inputs: AuditedPlace[][]): Map<string, { any: AcceptedFacts; inputs: Map<string, Versions> }> {
  const versions: ReturnType<typeof versionsIn> = new Map();
  for (const [name, group] of inputs.flatMap((places) => [...byVersionless(places)])) {
    const facts = group.flatMap((place) => place.facts ?? []);
    if (facts.length === 0) continue;
    const known = getOrMake(versions, name, () => ({ any: new AcceptedFacts(), inputs: new Map() }));
    known.any.add(facts);
    known.inputs.set(
      keyOf(JSON.stringify(group.map((place) => [place.names, place.facts]))),
      group.map((place) => [keyFor(place), new AcceptedFacts().add(place.facts ?? [])]),
    );
  }
  return versions;
}

/** What some inputs of an earlier audit had. A look-up takes no longer for there being many. */
export class EarlierPlaces {
  private readonly accepted = new Map<string, AcceptedFacts>();
  private readonly keys = lazily(() => new Set(this.inputs.flat().map(keyFor)));
  private readonly versions = lazily(() => versionsIn(this.inputs));
  private readonly newcomers = new Map<PlaceSet, Map<string, string>>();

  constructor(private readonly inputs: AuditedPlace[][]) {
    for (const place of inputs.flat())
      if (place.facts?.length) getOrMake(this.accepted, keyFor(place), () => new AcceptedFacts()).add(place.facts);
  }

  covers(place: AuditedPlace, facts: Facts): boolean {
    return this.accepted.get(keyFor(place))?.covers(facts) === true;
  }

  /** Whether it alone has taken over from just one that is gone, and that had the finding. Ask once `now` has all. */
  coversAsSuccessor(place: AuditedPlace, facts: Facts, now: PlaceSet): boolean {
    const name = getOrMake(this.newcomers, now, () => this.loneNewcomersIn(now)).get(keyFor(place));
    const known = name === undefined ? undefined : this.versions().get(name);
    for (const versions of known?.any.covers(facts) ? known.inputs.values() : []) {
      const isGone = ([key]: Versions[number]): boolean => !now.has(key);
      const gone = versions.findIndex(isGone);
      if (gone >= 0 && versions.findLastIndex(isGone) === gone && versions[gone][1].covers(facts)) return true;
    }
    return false;
  }

  /** From their keys to their names without versions. */
  private loneNewcomersIn(now: PlaceSet): Map<string, string> {
    const groups = byVersionless(now.all.filter((place) => !this.keys().has(keyFor(place))));
    return new Map([...groups].flatMap(([name, group]) => (group.length === 1 ? [[keyFor(group[0]), name]] : [])));
  }
}
