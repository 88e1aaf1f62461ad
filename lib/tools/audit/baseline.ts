import type { AuditOptions, AuditRecord, BaselineRecord, Finding } from '../../api/audit';
import { OptionError } from '../../check-options';
import { keyOf, normalName } from '../../member-paths';
import { isBaselineRecord, savedRecords } from './baseline-file';
import { baseName, diskName, type InputNames } from './input-names';

/** A layer's name in an OCI layout, and as docker, podman and crane save it. */
const LAYER = /(?<=^|\/)(?:blobs\/sha\d+\/[\da-f]+|[\da-f]+\/layer\.tar|(?:sha256:)?[\da-f]{64}\.tar(?:\.gz|\.zst)?)$/;

function withoutDigest(name: string): string {
  return name.replace(LAYER, '\0layer');
}

/** A code, and its place within a file on disk. */
function keyFor(code: string, path: readonly string[]): string {
  return keyOf(JSON.stringify([code, ...path.slice(1).map((name) => withoutDigest(normalName(name)))]));
}

/** 0.1.0 named a link that later ones turned outward only in the message of its archive's finding. */
function linkNamedBy(finding: object, archive: readonly string[]): string[] | undefined {
  const name = /^through later links, (.*) leads out of it$/.exec(String(Reflect.get(finding, 'message')))?.[1];
  return name === undefined ? undefined : [...archive, name];
}

function withoutVersion(file: string): string {
  return baseName(file).replace(/\d+(?:\.\d+)*/g, '0');
}

/** The findings of an earlier audit. Its records do not say what its inputs were, so their names are worked out here. */
export class Baseline {
  /** For each key, the files on disk that had it. */
  private readonly known = new Map<string, Set<string>>();
  private readonly files = new Set<string>();
  private readonly unversionedFiles = new Set<string>();
  /** The folders that all the files are in, from the outermost. A directory input was one of these. */
  private roots: string[] | undefined;

  static async read(source: NonNullable<AuditOptions['baseline']>, signal: AbortSignal): Promise<Baseline> {
    const baseline = new Baseline();
    let count = 0;
    for await (const record of typeof source === 'string' ? savedRecords(source) : source) {
      signal.throwIfAborted();
      count++;
      if (!isBaselineRecord(record)) throw new OptionError('baseline', `has no audit record as its item ${count}`);
      baseline.add(record);
    }
    return baseline;
  }

  has({ code, path: own }: Finding, record: AuditRecord, inputs: InputNames): boolean {
    const path = own ?? record.path;
    const holders = this.known.get(keyFor(code, path));
    if (!holders) return false;
    const [first = ''] = path;
    const file = withoutDigest(diskName(first));
    const found = inputs.below(first);
    if (found === undefined && !inputs.areSeveral) return true;
    // What was accepted in one file must not pass in its neighbour.
    if (this.files.has(file)) return holders.has(file);
    if (found !== undefined) return (this.roots ?? []).some((root) => holders.has(root + withoutDigest(found)));
    const unversioned = withoutVersion(file);
    return !this.unversionedFiles.has(unversioned) || [...holders].some((each) => withoutVersion(each) === unversioned);
  }

  private add({ path, findings }: BaselineRecord): void {
    const file = this.noteFile(path);
    for (const finding of findings) {
      const { code, path: own = linkNamedBy(finding, path) } = finding;
      const key = keyFor(code, own ?? path);
      this.known.set(key, (this.known.get(key) ?? new Set<string>()).add(own ? this.noteFile(own) : file));
    }
  }

  private noteFile([first = '']: readonly string[]): string {
    const file = withoutDigest(diskName(first));
    if (this.files.has(file)) return file;
    this.files.add(file);
    this.unversionedFiles.add(withoutVersion(file));
    this.roots ??= ['', ...[...file.matchAll(/\//g)].map(({ index }) => file.slice(0, index + 1))];
    this.roots = this.roots.filter((root) => file.startsWith(root));
    return file;
  }
}
