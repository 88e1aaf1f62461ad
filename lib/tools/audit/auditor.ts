import type { AuditRecord, Finding } from '../../api/audit';
import type { EntryInfo } from '../../api/entry';
import { andThen, isPending, type MaybePromise } from '../../async/maybe-promise';
import { isAllZero } from '../../bytes/buffers';
import type { ArchiveError, ArchiveWarning } from '../../errors';
import type { Layout } from '../../formats/image/layout';
import type { Outlet, Task } from '../../jobs';
import { type Content, isEmptyTar, type Level, type Offer, type Share, type Tap, type Visitor } from '../../walker';
import { ArchiveChecks } from './archive-checks';
import { disguiseOf, finding, findingsOfHeader } from './findings';
import { bareRecord, type Observation, unreached } from './observation';
import { Sha256 } from './sha256';

/** About what a record takes. */
const RECORD_WEIGHT = 400;

/** What an auditor must know. It is plain data, which a thread can take. */
export interface AuditBrief {
  hasPassword: boolean;
  /** Hash compressed files as they are once decompressed, too. */
  hashesContent: boolean;
}

/** An entry whose walk is not over. */
interface OpenEntry {
  /** The length of its path. */
  depth: number;
  findings: Finding[];
  /** It gets a record: it was offered or entered. */
  isTaken: boolean;
  /** So does one that the matcher refused, if the walk had an error or a warning for it. */
  hasProblem?: boolean;
  /** For its members. */
  checks?: ArchiveChecks;
  /** Of the outermost image that it may be a part of, or lie in. */
  imageHome: Observation['imageHome'];
  isInLayer: boolean;
  isBlank?: boolean;
  format?: string | undefined;
  plain?: Observation['plain'];
  stub?: Observation['stub'];
}

/** Lends `see` the first chunk and the rest. It makes no promise while they are at hand. */
function eachChunk(content: Content, first: Buffer | null, see: (chunk: Buffer) => void): MaybePromise<void> {
  const goOn = async (pending: Promise<Buffer | null>): Promise<void> => {
    for (let chunk = await pending; chunk; chunk = await content.borrow()) see(chunk);
  };
  for (let chunk: MaybePromise<Buffer | null> = first; chunk; chunk = content.borrow()) {
    if (isPending(chunk)) return goOn(chunk);
    see(chunk);
  }
  return undefined;
}

/** Audits one input file. */
class Auditor implements Visitor {
  private readonly open: OpenEntry[] = [];

  constructor(
    private readonly outlet: Outlet<Observation[]>,
    private readonly brief: AuditBrief,
  ) {}

  tap(info: EntryInfo): Tap {
    const parent = this.open.at(-1);
    const safeInRoot: Finding[] = [];
    const inArchive = parent?.checks?.findingsOf(info, safeInRoot) ?? [];
    const { layer } = info;
    // Under `image`, and in a layer that a location names, the walk knows that the archive is a root file system.
    const isInRoot = layer && (layer.depth < 0 ? !parent?.isInLayer : layer.depth === info.path.length - 2);
    const entry: OpenEntry = {
      findings: [
        ...(isInRoot ? inArchive.filter((each) => !safeInRoot.includes(each)) : inArchive),
        ...findingsOfHeader(info),
      ],
      isTaken: false,
      depth: info.path.length,
      imageHome: parent?.imageHome,
      isInLayer: layer !== undefined,
    };
    const hash = new Sha256(info.size);
    let length = 0;
    this.open.push(entry);
    return {
      write(chunk) {
        hash.update(chunk);
        length += chunk.length;
      },
      inspector: () => (entry.checks ??= new ArchiveChecks()),
      onImagePart: (folder) => void (entry.imageHome ??= { depth: entry.depth - 1, folder }),
      sha256: () => hash.hex(),
      wantsRest: () => entry.isTaken && this.canRead(info),
      end: (isWhole) => {
        this.open.pop();
        for (const late of entry.checks?.lateFindings(info.path) ?? []) entry.findings.push(late);
        const { path, type, mode, uid, gid, mtime, linkTarget } = info;
        const { findings, format, plain } = entry;
        const sha256 = type === 'file' && isWhole ? hash.hex() : null;
        const size = info.size ?? (sha256 ? length : null);
        const record: AuditRecord = { path, type, size, mode, sha256, findings, uid, gid, mtime };
        if (linkTarget !== undefined) record.linkTarget = linkTarget;
        if (info.xattrs) record.xattrs = info.xattrs;
        if (format !== undefined) record.format = format;
        if (entry.checks?.config) record.config = entry.checks.config;
        if (layer) record.layer = layer;
        const hasContent = entry.isTaken && sha256 !== null && length > 0;
        const isShown = entry.isTaken || entry.hasProblem === true;
        const observation: Observation = { record, hasContent, isShown, plain };
        if (entry.stub !== undefined) observation.stub = entry.stub;
        if (safeInRoot.length > 0) observation.safeInRoot = safeInRoot;
        if (entry.checks?.isOdd) observation.isOdd = true;
        if (entry.isBlank) observation.isBlank = true;
        if (entry.imageHome) observation.imageHome = entry.imageHome;
        return isShown || observation.imageHome ? this.outlet.push([observation], RECORD_WEIGHT) : undefined;
      },
    };
  }

  onImage(layout: Layout, archive: string[]): MaybePromise<void> {
    const folder = layout.folderOnDisk ?? layout.folder;
    const imageHome = { depth: archive.length, folder };
    const record = bareRecord([...archive, folder], 'other');
    return this.outlet.push([{ record, hasContent: false, isShown: false, imageHome, layout }], RECORD_WEIGHT);
  }

  readonly shareOf = (): Share => (this.brief.hashesContent ? 'front' : 'none');

  enter(content: Content, { depth }: Level): void {
    if (depth < 0) return;
    // What was offered of a file that is then entered is its stub.
    [this.atHand.stub, this.atHand.plain] = [this.atHand.plain?.sha256, undefined];
    this.atHand.format = (content.format ?? content.claims.format)?.name;
    this.take(isEmptyTar(content.layers.top, content.claims.format) ? undefined : disguiseOf(content));
  }

  /** Reading to the end is what verifies a compressed file. */
  file({ content, info, filepath }: Offer): MaybePromise<void> {
    this.take();
    if (info.type !== 'file' || !this.canRead(info)) return undefined;
    return andThen(content.borrow(), (first) => {
      const entry = this.atHand;
      if (first) this.take(disguiseOf(content));
      const hash =
        this.brief.hashesContent && (content.layers.isCompressed || content.format) ? new Sha256() : undefined;
      let size = 0;
      let isBlank = entry.imageHome !== undefined;
      const reading = eachChunk(content, first, (chunk) => {
        hash?.update(chunk);
        size += chunk.length;
        isBlank &&= isAllZero(chunk);
      });
      return andThen(reading, () => {
        if (isBlank) entry.isBlank = true;
        if (hash) entry.plain = { filepath, sha256: hash.hex(), size };
        content.expectArchive();
      });
    });
  }

  /** Gives an error or a warning to the entry at hand. With none at hand, the input itself could not be reached. */
  readonly witness = (problem: ArchiveError | ArchiveWarning): MaybePromise<void> => {
    const entry = this.open.at(-1);
    if (!entry) return this.outlet.push([unreached(problem)], RECORD_WEIGHT);
    const { code, message, reason, path } = problem;
    entry.hasProblem = true;
    if (code === 'PASSWORD' && !entry.findings.some((each) => each.code === 'ENCRYPTED'))
      entry.findings.push(finding('ENCRYPTED', 'its headers are encrypted'));
    entry.findings.push(finding(code, path.length > entry.depth ? message : reason));
  };

  private get atHand(): OpenEntry {
    return this.open[this.open.length - 1];
  }

  private canRead({ encrypted }: EntryInfo): boolean {
    return !encrypted || this.brief.hasPassword;
  }

  private take(disguise?: Finding): void {
    const entry = this.atHand;
    entry.isTaken = true;
    if (disguise) entry.findings.push(disguise);
  }
}

export function auditTask(brief: AuditBrief): Task<Observation[]> {
  return (outlet) => new Auditor(outlet, brief);
}
