import type { AuditOptions, AuditRecord, BaselineRecord, Finding } from '../../api/audit';
import { ERROR_CODES, isWarningCode } from '../../errors';
import { OptionError } from '../../options/check';
import { getOrMake, lazily } from '../../util/lazily';
import { isBaselineRecord, savedRecords } from './baseline-file';
import { FactReader, type Facts } from './facts';
import { baseName, foldersAbove, type InputNames } from './input-names';
import { withoutVersion } from './pairing';
import { type AuditedPlace, EarlierPlaces, mayHaveVersion, placeOf, placeReader, PlaceSet } from './places';

/** One input of the audit at hand. */
interface Scope {
  now: PlaceSet;
  /** The inputs of the earlier audit that stand for it. */
  earlier: EarlierPlaces;
}

/** Files of the earlier audit that may stand for one input. */
class Files {
  readonly sets: PlaceSet[] = [];
  hasArchive = false;
  readonly places = lazily(() => new EarlierPlaces(this.sets.map(({ all }) => all)));
}

/** 0.1.0 named a link that later ones turned outward only in the message of its archive's finding. */
function withLinksNamed(record: BaselineRecord): BaselineRecord {
  const findings = record.findings.map((finding) => {
    const name = /^through later links, (.*) leads out of it$/.exec(String(finding.message))?.[1];
    return name === undefined || finding.path ? finding : { ...finding, path: [...record.path, name] };
  });
  return findings.length > 0 ? { ...record, findings } : record;
}

function below(directory: string, place: AuditedPlace): AuditedPlace {
  return { ...place, names: [place.file.slice(directory.length), ...place.names] };
}

function namesakeOf(file: string): string {
  return withoutVersion(baseName(file));
}

/** The findings of an earlier audit. Its records do not say what its inputs were, so that is worked out here. */
export class Baseline {
  /** By the file on disk. Only those places are kept that have a finding, or that another version may take over from. */
  private readonly files = new Map<string, Files>();
  /** The same, by the file's name without its folder and version. */
  private readonly namesakes = new Map<string, Files>();
  private readonly allFiles = new Files();
  /** The files at any depth below each folder. */
  private readonly folders = new Map<string, [file: string, PlaceSet][]>();
  private readonly scopes = new Map<string, Scope>();
  private readonly nextPlace = placeReader();
  private readonly factReader = new FactReader();
  /** Of the findings at hand that a baseline may accept. */
  private readonly facts = new WeakMap<Finding, Facts>();

  private constructor(private readonly inputs: InputNames) {}

  static async read(
    source: NonNullable<AuditOptions['baseline']>,
    inputs: InputNames,
    signal: AbortSignal,
  ): Promise<Baseline> {
    const [baseline, nextPlace, factReader] = [new Baseline(inputs), placeReader(), new FactReader()];
    let count = 0;
    for await (const record of typeof source === 'string' ? savedRecords(source) : source) {
      signal.throwIfAborted();
      count++;
      if (!isBaselineRecord(record)) throw new OptionError('baseline', `has no audit record as its item ${count}`);
      const [place, named] = [nextPlace(record), withLinksNamed(record)];
      baseline.keep(place);
      for (const [at, facts] of factReader.read(named, place.kind === 'archive').entries()) {
        const { path } = named.findings[at];
        baseline.keep({ ...(path ? placeOf(path) : place), facts: [facts] });
      }
    }
    return baseline;
  }

  /** Takes each record of the audit at hand, in order. */
  note(record: AuditRecord): void {
    const [{ now }, place] = this.locate(this.nextPlace(record));
    if (place.names.some(mayHaveVersion)) now.add(place);
    for (const [at, facts] of this.factReader.read(record, place.kind === 'archive').entries())
      if (!this.meansUnread(record.findings[at], record, place)) this.facts.set(record.findings[at], facts);
  }

  /** Until `isOver`, it may be too early to say: the version that had the finding may still turn up beside this one. */
  has(finding: Finding, record: AuditRecord, isOver: boolean): boolean | 'undecided' {
    const facts = this.facts.get(finding);
    if (!facts) return false;
    const [{ now, earlier }, place] = this.locate(placeOf(finding.path ?? record.path));
    if (earlier.covers(place, facts)) return true;
    if (!isOver) return place.names.some(mayHaveVersion) && 'undecided';
    return earlier.coversAsSuccessor(place, facts, now);
  }

  /** Whether it says that an input was not judged at all, which no baseline lets pass. */
  private meansUnread({ code }: Finding, { size }: AuditRecord, { file, names, kind }: AuditedPlace): boolean {
    if (code === 'NOT_FOUND' || code === 'IO') return true;
    if (names.length > 0 || kind === 'archive') return false;
    if (ERROR_CODES.some((each) => each === code)) return true;
    return isWarningCode(code) && (size === 0 || this.filesLike(file).hasArchive);
  }

  private keep(place: AuditedPlace): void {
    const { file, names, kind } = place;
    const isNew = !this.files.has(file);
    const own = getOrMake(this.files, file, () => new Files());
    const [places = new PlaceSet()] = own.sets;
    const isArchive = names.length === 0 && kind === 'archive';
    if (isNew || isArchive) {
      for (const files of [own, getOrMake(this.namesakes, namesakeOf(file), () => new Files()), this.allFiles]) {
        if (isNew) files.sets.push(places);
        files.hasArchive ||= isArchive;
      }
    }
    for (const folder of isNew ? foldersAbove(`${file}/`) : [])
      getOrMake(this.folders, folder, () => []).push([file, places]);
    if (place.facts ?? [file, ...names].some(mayHaveVersion)) places.add(place);
  }

  private locate(place: AuditedPlace): [Scope, AuditedPlace] {
    const { file } = place;
    const directory = this.inputs.directoryOf(file);
    const scope = getOrMake(this.scopes, directory === undefined ? file : `${directory}\0`, () => ({
      now: new PlaceSet(),
      earlier:
        directory === undefined
          ? (this.inputs.areSeveral ? this.filesLike(file) : this.allFiles).places()
          : this.directoriesLike(directory),
    }));
    return [scope, directory === undefined ? place : below(directory, place)];
  }

  /** What was accepted in one file must not pass in its neighbour. */
  private filesLike(file: string): Files {
    return this.files.get(file) ?? this.namesakes.get(namesakeOf(file)) ?? this.allFiles;
  }

  /** The directory of the same name, or else each folder that all the files are in. */
  private directoriesLike(directory: string): EarlierPlaces {
    return directory !== '' && this.folders.has(directory) ? this.placesBelow([directory]) : this.placesBelowRoots();
  }

  private readonly placesBelowRoots = lazily(() =>
    this.placesBelow([...this.folders].flatMap(([root, { length }]) => (length === this.files.size ? root : []))),
  );

  private placesBelow(roots: string[]): EarlierPlaces {
    const placesIn = (root: string): AuditedPlace[] =>
      (this.folders.get(root) ?? []).flatMap(([file, { all }]) =>
        file.startsWith(root) ? all.map((place) => below(root, place)) : [],
      );
    return new EarlierPlaces(roots.map(placesIn));
  }
}
