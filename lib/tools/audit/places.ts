// What a baseline takes to be the same place in two audits.
import { keyOf, normalName } from '../../names/paths';
import { diskName } from './input-names';
import { pairBy, withoutVersion } from './pairing';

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
  codes?: string[];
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

function keyFor({ names }: AuditedPlace): string {
  return keyOf(JSON.stringify(names));
}

/** The places below one input. */
export class PlaceSet {
  private readonly places = new Map<string, AuditedPlace>();
  private readonly renames = new Map<PlaceSet, Map<string, AuditedPlace>>();

  add(place: AuditedPlace): void {
    const key = keyFor(place);
    const { kind = place.kind, codes = [] } = this.places.get(key) ?? {};
    this.places.set(key, { ...place, kind, codes: [...new Set([...codes, ...(place.codes ?? [])])] });
  }

  get all(): Iterable<AuditedPlace> {
    return this.places.values();
  }

  get(place: AuditedPlace): AuditedPlace | undefined {
    return this.places.get(keyFor(place));
  }

  /** What one of these was in `earlier`, if it has taken over from just one that is gone. Ask once all are added. */
  predecessorOf(place: AuditedPlace, earlier: PlaceSet): AuditedPlace | undefined {
    if (!this.renames.has(earlier)) {
      const pairs = new Map<string, AuditedPlace>();
      const sides = [earlier.notIn(this), this.notIn(earlier)] as const;
      pairBy(sides, versionless, (before, after) => pairs.set(keyFor(after), before), { unique: true });
      this.renames.set(earlier, pairs);
    }
    return this.renames.get(earlier)?.get(keyFor(place));
  }

  private notIn({ places }: PlaceSet): AuditedPlace[] {
    return [...this.places].flatMap(([key, place]) => (places.has(key) ? [] : place));
  }
}
