import type { AuditOptions, AuditRecord, Finding } from '../../api/audit';
import type { Input } from '../../api/options';
import { type Emit, pull } from '../../async/pull';
import { without } from '../../check-options';
import { ENTRY_TYPES, type EntryInfo } from '../../entry';
import type { ArchiveError, ArchiveWarning } from '../../errors';
import {
  checkInputs,
  type Content,
  discardInput,
  isEmptyTar,
  type Level,
  type Offer,
  Settings,
  type Tap,
  traverse,
  type Visitor,
  WALK_RULES,
} from '../../walker';
import { disguiseOf, finding, findingsOfHeader } from './findings';
import { NameChecks } from './name-checks';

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
  names?: NameChecks;
}

const RULES = without(WALK_RULES, 'decompress');

class Auditor implements Visitor {
  private readonly open: OpenEntry[] = [];
  private readonly firstPlaces = new Map<string, string>();

  constructor(
    private readonly emit: Emit<AuditRecord>,
    private readonly hasPassword: boolean,
  ) {}

  tap(info: EntryInfo): Tap {
    const parent = this.open.at(-1);
    const nameFindings = parent ? (parent.names ??= new NameChecks()).check(info) : [];
    const entry: OpenEntry = {
      findings: [...nameFindings, ...findingsOfHeader(info)],
      isTaken: false,
      depth: info.path.length,
    };
    const hash = (require('node:crypto') as typeof import('node:crypto')).createHash('sha256');
    let length = 0;
    this.open.push(entry);
    return {
      write(chunk) {
        hash.update(chunk);
        length += chunk.length;
      },
      wantsRest: () => entry.isTaken && this.canRead(info),
      end: async (isWhole) => {
        this.open.pop();
        for (const late of entry.names?.lateFindings() ?? []) entry.findings.push(late);
        const { path, type, size, mode } = info;
        const sha256 = type === 'file' && isWhole ? hash.digest('hex') : null;
        if (sha256 && length > 0) this.checkContent(sha256, path, entry.findings);
        if (entry.isTaken || entry.hasProblem)
          await this.emit([
            { path, type, size: size ?? (sha256 ? length : null), mode, sha256, findings: entry.findings },
          ]);
      },
    };
  }

  enter(content: Content, { depth }: Level): void {
    if (depth < 0) return;
    this.take(isEmptyTar(content.layers.top, content.claims.format) ? undefined : disguiseOf(content));
  }

  /** Reading to the end is what verifies a compressed file. */
  async file({ content, info }: Offer): Promise<void> {
    this.take();
    if (info.type !== 'file' || !this.canRead(info)) return;
    if (await content.read()) this.take(disguiseOf(content));
    while (await content.read());
    content.expectArchive();
  }

  /** Gives an error or a warning to the entry at hand. With none at hand, the input itself could not be reached. */
  async note({ code, message, reason, path }: ArchiveError | ArchiveWarning): Promise<void> {
    const entry = this.open.at(-1);
    const problem = finding(code, entry && path.length > entry.depth ? message : reason);
    if (entry) entry.hasProblem = true;
    if (!entry) await this.emit([{ path, type: 'file', size: null, mode: null, sha256: null, findings: [problem] }]);
    else if (code === 'PASSWORD' && !entry.findings.some((each) => each.code === 'ENCRYPTED'))
      entry.findings.push(finding('ENCRYPTED', 'its headers are encrypted'), problem);
    else entry.findings.push(problem);
  }

  private canRead({ encrypted }: EntryInfo): boolean {
    return !encrypted || this.hasPassword;
  }

  private take(disguise?: Finding): void {
    const entry = this.open[this.open.length - 1];
    entry.isTaken = true;
    if (disguise) entry.findings.push(disguise);
  }

  private checkContent(sha256: string, path: string[], findings: Finding[]): void {
    const first = this.firstPlaces.get(sha256);
    if (first === undefined) this.firstPlaces.set(sha256, path.join(':'));
    else findings.push(finding('DUPLICATE_CONTENT', `has the same bytes as ${first}`));
  }
}

/** One record for each entry at every depth, in one pass. An archive's record follows its members'. */
export function audit(
  inputs: Input | readonly Input[],
  options: AuditOptions = {},
): AsyncGenerator<AuditRecord, void, undefined> {
  const given = new Settings(options, RULES).options;
  const { onError, onWarning } = given;
  const checked = checkInputs(inputs);
  return pull(
    (emit, signal) => {
      const auditor = new Auditor(emit, given.password !== undefined);
      const noting: AuditOptions = {
        ...given,
        onError: (error) => auditor.note(error).then(() => onError?.(error)),
        onWarning: (warning) => auditor.note(warning).then(() => onWarning?.(warning)),
      };
      const settings = new Settings(noting, RULES, { recurse: true, types: ENTRY_TYPES });
      return traverse({ settings, inputs: checked, name: options.name, signal, visitorFor: () => auditor });
    },
    options.signal,
    () => checked.forEach(discardInput),
  );
}
