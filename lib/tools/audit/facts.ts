// What a baseline compares of two findings at one place. Each release's records give the same facts, or lack them.
import type { BaselineRecord } from '../../api/audit';
import { ERROR_CODES, WARNING_CODES } from '../../errors';
import { capabilityValuesOf, readCapabilities } from '../../formats/capabilities';
import { keyOf } from '../../names/paths';
import { printable } from '../../names/printable';
import { getOrMake } from '../../util/lazily';
import { SETGID, SETUID } from './findings';
import { withoutVersion } from './pairing';

/** A list is worse with an item that it did not have, and a number if it grew. What is unknown is not worse. */
type Measures = Record<string, readonly unknown[] | number | undefined>;

export interface Facts {
  code: string;
  /** The code, and what the message says if that counts. It must stay the same. */
  gist: string;
  measures: Measures;
}

type Fields = Partial<BaselineRecord>;

const PROBLEMS = new Set<string>([...ERROR_CODES, ...WARNING_CODES]);
/** Their messages have no input, layer or digest, and are worded alike in every release. */
const TOLD_BY_MESSAGE =
  /^(UNSAFE_PATH|DUPLICATE_NAME|CASE_COLLISION|OVERLAP|DISGUISED|ENCRYPTED|AMBIGUOUS|UNLISTED_ENTRY|HIDDEN_DATA)$/;
/** Setuid, setgid, and all that others than the owner may do. */
const RISKY_BITS = [SETUID, SETGID, 0o40, 0o20, 0o10, 0o4, 0o2, 0o1];
const RUNS_AS = /^runs as (?:its owner(?:, (.*?))?)?(?:(?:, and )?its group(?:, (.*))?)? \(mode \d+\)$/;
const BYTE_COUNT = /\b(\d+) bytes?\b/;

function one(value: unknown): unknown[] | undefined {
  return value === undefined || value === null ? undefined : [value];
}

function access({ mode }: Fields): Measures {
  return { mode: typeof mode === 'number' ? RISKY_BITS.filter((bit) => mode & bit) : undefined };
}

/** An rpm has only names, and only the message has those. */
function runsAs({ mode, uid, gid }: Fields, message: string): Measures {
  const [, user, group] = RUNS_AS.exec(message) ?? [];
  const nameOf = (who = ''): Measures[string] => (/^([ug]id \d+)?$/.test(who) ? undefined : [who]);
  return {
    ...((mode ?? SETUID) & SETUID && { uid: one(uid), user: nameOf(user) }),
    ...((mode ?? SETGID) & SETGID && { gid: one(gid), group: nameOf(group) }),
  };
}

function powersOf(value: string): string[] {
  const { flags, rootId } = readCapabilities(value) ?? {};
  const each = (own: number, number: number): string[] =>
    [1, 2, 4].filter((flag) => own & flag).map((flag) => `${number} ${flag} ${rootId}`);
  return flags?.flatMap(each) ?? [value];
}

function measuresOf(code: string, message: string, record: Fields): Measures {
  if (code === 'SETUID') return { ...access(record), ...runsAs(record, message) };
  if (code === 'WORLD_WRITABLE') return access(record);
  if (code === 'CAPABILITY')
    return { ...access(record), powers: record.xattrs && capabilityValuesOf(record.xattrs).flatMap(powersOf) };
  if (code === 'UNSAFE_LINK') {
    const { linkTarget } = record;
    return {
      target: one(/, to (.*)/s.exec(message)?.[1] ?? (typeof linkTarget === 'string' ? printable(linkTarget) : null)),
    };
  }
  if (code !== 'SPECIAL_FILE') return {};
  const [, kind, device] = /^is a ([^(]+)(?: (\(.*))?$/.exec(message) ?? [];
  return { ...access(record), kind: one(kind), device: one(device) };
}

/** Less what moves in a new version: the archive's place before a member's name, offsets, and the versions of folders. */
function gistOf(message: string, path: readonly string[]): string {
  const place = printable(`${path.join(':')}:`);
  const parts = (message.startsWith(place) ? message.slice(place.length) : message)
    .replace(/\bbyte \d+/g, 'byte')
    .split(/([\s/"])/);
  return parts.map((part, at) => (parts[at + 1] === '/' ? withoutVersion(part) : part)).join('');
}

/** Takes an audit's records in their order, and gives the facts of each one's findings. */
export class FactReader {
  /** A link that later ones turn outward has its finding on its archive's record. */
  private readonly links = new Map<string, Fields>();

  read(record: BaselineRecord, hasMembers: boolean): Facts[] {
    const { path, type, linkTarget, findings } = record;
    if (type === 'symlink') this.links.set(keyOf(path.join('\0')), { type, linkTarget });
    // Findings that say the same of the same entry add up.
    const alike = new Map<string, Measures & { amount?: number }>();
    return findings.map(({ code, message, path: about }) => {
      let text = typeof message === 'string' ? message : '';
      const count = code === 'HIDDEN_DATA' ? BYTE_COUNT.exec(text) : null;
      if (count) text = text.replace(BYTE_COUNT, 'bytes');
      const gist = text && TOLD_BY_MESSAGE.test(code) ? keyOf(`${code} ${gistOf(text, path)}`) : code;
      const fields = about ? (this.links.get(keyOf(about.join('\0'))) ?? {}) : record;
      const key = keyOf(JSON.stringify([gist, about, code === 'UNSAFE_LINK' && text]));
      const measures = getOrMake(alike, key, () => ({
        ...measuresOf(code, text, fields),
        type: one(fields.type === 'hardlink' ? 'file' : fields.type),
        unread: PROBLEMS.has(code) && fields.type ? Number(!hasMembers) : undefined,
      }));
      if (gist !== code) measures.amount = (measures.amount ?? 0) + Number(count?.[1] ?? 1);
      return { code, gist, measures };
    });
  }
}

function isNoWorse(now: Measures, before: Measures): boolean {
  return Object.entries(now).every(([name, is]) => {
    const was = before[name];
    if (is === undefined || was === undefined) return true;
    return typeof is === 'number' || typeof was === 'number' ? is <= was : is.every((item) => was.includes(item));
  });
}

/** The facts that a baseline has at one place. */
export class AcceptedFacts {
  /** By gist, and each only once. */
  private readonly known = new Map<string, Map<string, Measures>>();

  add(all: readonly Facts[]): this {
    for (const { gist, measures } of all)
      getOrMake(this.known, gist, () => new Map<string, Measures>()).set(JSON.stringify(measures), measures);
    return this;
  }

  covers({ code, gist, measures }: Facts): boolean {
    // A record with no message has only the code.
    return [this.known.get(gist), this.known.get(code)].some((known) => {
      if (known?.has(JSON.stringify(measures))) return true;
      for (const before of known?.values() ?? []) if (isNoWorse(measures, before)) return true;
      return false;
    });
  }
}
