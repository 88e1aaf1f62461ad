import type { Finding, Severity } from '../../api/audit';
import type { EntryInfo } from '../../api/entry';
import { ERROR_CODES, type ErrorCode, isWarningCode, WARNING_CODES, type WarningCode } from '../../errors';
import { capabilityText, capabilityValuesOf, readCapabilities } from '../../formats/capabilities';
import { printable } from '../../names/printable';
import type { Content } from '../../walker';

/** Those of the audit's own, and the one warning that is graver than the rest. */
type AuditCode = Exclude<Finding['code'], ErrorCode | WarningCode> | 'UNLISTED_ENTRY';

const SEVERITIES: Record<AuditCode, Severity> = {
  UNSAFE_PATH: 'high',
  UNSAFE_LINK: 'high',
  DUPLICATE_NAME: 'high',
  OVERLAP: 'high',
  UNLISTED_ENTRY: 'high',
  AMBIGUOUS: 'high',
  SETUID: 'medium',
  CAPABILITY: 'medium',
  WORLD_WRITABLE: 'medium',
  ENCRYPTED: 'medium',
  DISGUISED: 'medium',
  DELETED_IN_LATER_LAYER: 'medium',
  DUPLICATE_CONTENT: 'low',
  CASE_COLLISION: 'low',
  SPECIAL_FILE: 'low',
  REPLACED_IN_LATER_LAYER: 'low',
  HIDDEN_DATA: 'low',
};

const AUDIT_CODES = Object.keys(SEVERITIES) as AuditCode[];

export const FINDING_CODES: readonly Finding['code'][] = [
  ...new Set([...ERROR_CODES, ...AUDIT_CODES, ...WARNING_CODES]),
];

export function severityOf(code: Finding['code']): Severity {
  if (code in SEVERITIES) return SEVERITIES[code as AuditCode];
  return isWarningCode(code) ? 'medium' : 'high';
}

export function finding(code: Finding['code'], message: string, path?: string[]): Finding {
  return { code, message: printable(message), severity: severityOf(code), ...(path && { path }) };
}

export const [SETUID, SETGID] = [0o4000, 0o2000];
const [STICKY, OTHERS_WRITE] = [0o1000, 0o002];

/** Some extractors go by the name and some by the number, so no name hides a 0. */
function whoIs(name: string | undefined, kind: 'uid' | 'gid', id: number | null): string[] {
  if (id === 0) return [name && name !== 'root' ? `${name} or root` : 'root'];
  return name ? [name] : id === null ? [] : [`${kind} ${id}`];
}

function runsAs({ uname, uid, gname, gid }: EntryInfo, mode: number): string {
  const owner = mode & SETUID ? ['its owner', ...whoIs(uname, 'uid', uid)] : [];
  const group = mode & SETGID ? [`${mode & SETUID ? 'and ' : ''}its group`, ...whoIs(gname, 'gid', gid)] : [];
  return `runs as ${[...owner, ...group].join(', ')}`;
}

function* findingsOfCapabilities(xattrs: object): Generator<Finding> {
  for (const value of capabilityValuesOf(xattrs)) {
    const capabilities = readCapabilities(value);
    if (!capabilities) yield finding('CAPABILITY', `has capabilities that cannot be read: "${value.slice(0, 100)}"`);
    else if (capabilities.flags.some(Boolean))
      yield finding('CAPABILITY', `has the capabilities ${capabilityText(capabilities)}`);
  }
}

/** A link's mode means nothing, and a setgid or sticky directory is an ordinary one. */
export function* findingsOfHeader(info: EntryInfo): Generator<Finding> {
  const { type, mode, specialType, devmajor, devminor, encrypted, xattrs } = info;
  const bits = mode ?? 0;
  const octal = (): string => `mode ${bits.toString(8).padStart(4, '0')}`;
  if (type === 'other') {
    const device = specialType?.endsWith('device') && devmajor !== undefined ? ` (${devmajor}, ${devminor ?? 0})` : '';
    yield finding('SPECIAL_FILE', `is a ${specialType ?? 'special file'}${device}`);
  }
  if (type === 'file' && bits & (SETUID | SETGID)) yield finding('SETUID', `${runsAs(info, bits)} (${octal()})`);
  // Extractors set a hard link's attributes on its file.
  if (xattrs && (type === 'file' || type === 'hardlink')) yield* findingsOfCapabilities(xattrs);
  if (bits & OTHERS_WRITE && (type === 'file' || (type === 'directory' && !(bits & STICKY)))) {
    yield finding('WORLD_WRITABLE', `anyone may write to it (${octal()})`);
  }
  if (encrypted) yield finding('ENCRYPTED', 'is encrypted');
}

/** Suffixes that say a file is neither compressed nor an archive. A name with any other, or none, says nothing. */
const PLAIN_SUFFIX =
  /\.(txt|log|md|csv|json|xml|html?|css|js|py|sh|conf|ini|ya?ml|pdf|jpe?g|png|gif|bmp|svg|webp|ico|mp[34]|wav|avi|mov|ttf|woff2?)$/i;
/** An installer or a launcher is rightly named as the script that it is. */
const SCRIPT_SUFFIX = /\.(sh|py|js)$/i;
/** Each of these suffixes has served for both. */
const SHARED_SUFFIX: Partial<Record<string, string>> = { '.tlz': 'lzma', '.taz': 'gzip' };

/** Compares a name with what the walk found the bytes to be. */
export function disguiseOf({ claims, info, layers, format, verdict }: Content): Finding | undefined {
  if (claims.codecs.length === 0 && !layers.isCompressed && !format) return undefined;
  const compression = layers.names;
  const named = claims.codecs.map(({ name }) => name);
  const saysPlain = PLAIN_SUFFIX.test(claims.filepath) && !(verdict?.hasFront && SCRIPT_SUFFIX.test(claims.filepath));
  if (named.length === 0 && !claims.format && !saysPlain) return undefined;
  const isSameCompression =
    named.join() === compression.join() || SHARED_SUFFIX[info.name.slice(-4).toLowerCase()] === compression.join();
  const isSameFormat = format === undefined || (claims.format ? format === claims.format : !(saysPlain && format));
  if (isSameCompression && isSameFormat) return undefined;
  const describe = (container: string | undefined, codecs: string[]): string =>
    [...(container ? [container] : []), ...codecs.toReversed()].join(' in ') || 'a plain file';
  const seeming = describe(claims.format?.name, named);
  return finding('DISGUISED', `is named like ${seeming}, but is ${describe(format?.name, compression)}`);
}
