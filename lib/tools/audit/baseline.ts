import type { AuditOptions, AuditRecord, BaselineRecord, Finding } from '../../api/audit';
import { OptionError } from '../../options/check';
import { getOrMake } from '../../util/lazily';
import { isBaselineRecord, savedRecords } from './baseline-file';
import { baseName, type InputNames } from './input-names';
import { withoutVersion } from './pairing';
import { mayHaveVersion, type AuditedPlace, placeOf, placeReader, PlaceSet } from './places';

/** One input of the audit at hand. */
interface Scope {
  now: PlaceSet;
  /** The inputs of the earlier audit that stand for it. */
  earlier: PlaceSet[];
}

/** 0.1.0 named a link that later ones turned outward only in the message of its archive's finding. */
function linkNamedBy(finding: object, archive: readonly string[]): string[] | undefined {
  const name = /^through later links, (.*) leads out of it$/.exec(String(Reflect.get(finding, 'message')))?.[1];
  return name === undefined ? undefined : [...archive, name];
}

function below(directory: string, place: AuditedPlace): AuditedPlace {
  return { ...place, names: [place.file.slice(directory.length), ...place.names] };
}

/** The findings of an earlier audit. Its records do not say what its inputs were, so that is worked out here. */
export class Baseline {
  /** By the file on disk. Only those are kept that have a finding, or that another version may take over from. */
  private readonly files = new Map<string, PlaceSet>();
  /** The same, by the file's name without its folder and version. */
  private readonly namesakes = new Map<string, PlaceSet[]>();
  private readonly scopes = new Map<string, Scope>();
  private readonly nextPlace = placeReader();

  private constructor(private readonly inputs: InputNames) {}

  static async read(
    source: NonNullable<AuditOptions['baseline']>,
    inputs: InputNames,
    signal: AbortSignal,
  ): Promise<Baseline> {
    const [baseline, nextPlace] = [new Baseline(inputs), placeReader()];
    let count = 0;
    for await (const record of typeof source === 'string' ? savedRecords(source) : source) {
      signal.throwIfAborted();
      count++;
      if (!isBaselineRecord(record)) throw new OptionError('baseline', `has no audit record as its item ${count}`);
      baseline.add(nextPlace(record), record);
    }
    return baseline;
  }

  /** Takes each record of the audit at hand, in order. */
  note(record: AuditRecord): void {
    const [{ now }, place] = this.locate(this.nextPlace(record));
    if (place.names.some(mayHaveVersion)) now.add(place);
  }

  /** Until `isOver`, it may be too early to say: the version that had the finding may still turn up beside this one. */
  has({ code, path }: Finding, record: AuditRecord, isOver: boolean): boolean | 'undecided' {
    const [{ now, earlier }, place] = this.locate(placeOf(path ?? record.path));
    if (earlier.some((places) => places.get(place)?.codes?.includes(code))) return true;
    if (!isOver) return place.names.some(mayHaveVersion) && 'undecided';
    return earlier.some((places) => now.predecessorOf(place, places)?.codes?.includes(code));
  }

  private add(place: AuditedPlace, { path, findings }: BaselineRecord): void {
    this.keep(place);
    for (const finding of findings) {
      const { code, path: own = linkNamedBy(finding, path) } = finding;
      this.keep({ ...(own ? placeOf(own) : place), codes: [code] });
    }
  }

  private keep(place: AuditedPlace): void {
    let places = this.files.get(place.file);
    if (!places) {
      this.files.set(place.file, (places = new PlaceSet()));
      const name = withoutVersion(baseName(place.file));
      getOrMake(this.namesakes, name, () => []).push(places);
    }
    if (place.codes ?? [place.file, ...place.names].some(mayHaveVersion)) places.add(place);
  }

  private locate(place: AuditedPlace): [Scope, AuditedPlace] {
    const directory = this.inputs.directoryOf(place.file);
    const key = directory === undefined ? place.file : `${directory}\0`;
    const scope = getOrMake(this.scopes, key, () => ({
      now: new PlaceSet(),
      earlier: directory === undefined ? this.filesLike(place.file) : this.directoriesLike(directory),
    }));
    return [scope, directory === undefined ? place : below(directory, place)];
  }

  /** What was accepted in one file must not pass in its neighbour. */
  private filesLike(file: string): PlaceSet[] {
    const same = this.files.get(file);
    const alike = same ? [same] : this.namesakes.get(withoutVersion(baseName(file)));
    return alike && this.inputs.areSeveral ? alike : [...this.files.values()];
  }

  /** The directory of the same name, or else each folder that all the files are in. */
  private directoriesLike(directory: string): PlaceSet[] {
    const files = [...this.files.keys()].map((file) => `${file}/`);
    const [first = ''] = files;
    const folders = ['', ...[...first.matchAll(/\//g)].map(({ index }) => first.slice(0, index + 1))];
    const isKnown = directory !== '' && files.some((file) => file.startsWith(directory));
    const roots = isKnown ? [directory] : folders.filter((root) => files.every((file) => file.startsWith(root)));
    return roots.map((root) => {
      const all = new PlaceSet();
      for (const [file, places] of this.files)
        if (file.startsWith(root)) for (const place of places.all) all.add(below(root, place));
      return all;
    });
  }
}
