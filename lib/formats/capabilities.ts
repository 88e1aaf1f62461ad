// A file's Linux capabilities: the attribute that holds them, and the text of getcap and setcap.
import { unescaped } from './xattr-value';

export const CAPABILITY_XATTR = 'security.capability';

/** By number, as in Linux's capability.h. */
const NAMES = `chown dac_override dac_read_search fowner fsetid kill setgid setuid setpcap linux_immutable
  net_bind_service net_broadcast net_admin net_raw ipc_lock ipc_owner sys_module sys_rawio sys_chroot sys_ptrace
  sys_pacct sys_admin sys_boot sys_nice sys_resource sys_time sys_tty_config mknod lease audit_write audit_control
  setfcap mac_override mac_admin syslog wake_alarm block_suspend audit_read perfmon bpf checkpoint_restore`
  .split(/\s+/)
  .map((name) => `cap_${name}`);
const NUMBERS = [...Array(64).keys()];

/** Effective, inheritable and permitted. Their values give the order in which getcap lists them. */
const FLAGS = { e: 1, i: 4, p: 2 };
/** The attribute's length, by its version. */
const LENGTHS = [NaN, 12, 20, 24];

export interface Capabilities {
  /** For each capability, the sum of its `FLAGS`. */
  flags: number[];
  /** They hold in user namespaces whose root is this user. With 0, everywhere. */
  rootId: number;
}

/** After a word of flags and version come a permitted and an inheritable word for each 32 capabilities. */
function permittedByteOf(number: number): number {
  return 4 + 8 * (number >> 5) + ((number & 31) >> 3);
}

/** Takes a value of `xattrs`. Nothing, if it is not valid. */
export function readCapabilities(value: string): Capabilities | undefined {
  const bytes = unescaped(value);
  if (bytes.length !== LENGTHS[bytes[3]]) return undefined;
  const flags = NUMBERS.map((number) => {
    const has = (offset: number): number => ((bytes.at(permittedByteOf(number) + offset) ?? 0) >> (number & 7)) & 1;
    const sets = has(0) * FLAGS.p + has(4) * FLAGS.i;
    return sets && sets + (bytes[0] & FLAGS.e);
  });
  return { flags, rootId: bytes[3] === 3 ? bytes.readUInt32LE(20) : 0 };
}

/** The attribute that `setcap TEXT` writes. Nothing, if the text is not valid. */
export function capabilityBytes(text: string): Buffer | undefined {
  const flags = NUMBERS.map(() => 0);
  for (const clause of text.trim().split(/\s+/)) {
    const [list, ...actions] = clause.replace(/^=/, 'all=').split(/(?=[=+-])/);
    const names = new Set(list.toLowerCase().split(','));
    const numbers = [...names].flatMap((name) =>
      name === 'all' ? [...NAMES.keys()] : /^\d+$/.test(name) ? Number(name) : NAMES.indexOf(name),
    );
    if (actions.length === 0 || numbers.some((number) => !(number in flags))) return undefined;
    for (const action of actions) {
      if (!/^.[eip]*$/.test(action)) return undefined;
      const given = Object.entries(FLAGS).reduce(
        (sum, [letter, flag]) => sum + (action.includes(letter) ? flag : 0),
        0,
      );
      for (const number of new Set(numbers))
        flags[number] = action[0] === '=' ? given : action[0] === '+' ? flags[number] | given : flags[number] & ~given;
    }
  }
  const bytes = Buffer.concat([Buffer.of(0, 0, 0, 2)], LENGTHS[2]);
  flags.forEach((own, number) => {
    bytes[0] |= own & FLAGS.e;
    if (own & FLAGS.p) bytes[permittedByteOf(number)] |= 1 << (number & 7);
    if (own & FLAGS.i) bytes[permittedByteOf(number) + 4] |= 1 << (number & 7);
  });
  return bytes;
}

function action(sign: string, flags: number): string {
  const letters = Object.entries(FLAGS).flatMap(([letter, flag]) => (flags & flag ? letter : []));
  return flags === 0 ? '' : sign + letters.join('');
}

/** As `getcap -n` prints them: the flags that most have, then how the others differ, then those with no name. */
export function capabilityText({ flags, rootId }: Capabilities): string {
  const [named, unnamed] = [NUMBERS.slice(0, NAMES.length), NUMBERS.slice(NAMES.length)].map((numbers) =>
    [7, 6, 5, 4, 3, 2, 1, 0].map((own) => ({
      own,
      names: numbers.filter((number) => flags[number] === own).map((number) => NAMES.at(number) ?? number),
    })),
  );
  const usual = named.reduce((most, group) => (group.names.length >= most.names.length ? group : most)).own;
  const clausesOf = (groups: typeof named, base: number): string[] =>
    groups
      .filter(({ own, names }) => own !== base && names.length > 0)
      .map(({ own, names }) => names.join() + action('+', own & ~base) + action('-', base & ~own));
  const clauses = clausesOf(named, usual);
  const first = action('=', usual) || (clauses.shift()?.replace('+', '=') ?? '=');
  return [first, ...clauses, ...clausesOf(unnamed, 0), ...(rootId > 0 ? [`[rootid=${rootId}]`] : [])].join(' ');
}

/** The values that an extractor may take for the attribute: one, unless the archive's records disagree. */
export function capabilityValuesOf(xattrs: object): string[] {
  return Object.entries(xattrs).flatMap(([name, value]) =>
    name === CAPABILITY_XATTR || name.startsWith(`${CAPABILITY_XATTR} (`) ? String(value) : [],
  );
}
