import { startProgram } from '../../codecs/external/programs';
import { unescaped } from '../../formats/xattr-value';
import { printable } from '../../names/printable';
import { bytePathOfName } from './byte-paths';

/** What belongs to the host that built an image, and the second of two values for one name. */
const LEFT_OUT = /^(security\.selinux$|system\.nfs4_acl$|trusted\.overlay\.)| \((SCHILY|LIBARCHIVE|RHT)\..*\)$/s;

/** As getfattr quotes a path or a name. */
function quoted(bytePath: string): string {
  return bytePath.replace(/[^\w./-]/g, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`);
}

/** Sets extended attributes with `setfattr`, as Node cannot, and says what it could not. It follows no link. */
export async function restoreXattrs(path: string, xattrs: Record<string, string>): Promise<string | undefined> {
  const wanted = Object.entries(xattrs).filter(([name]) => !LEFT_OUT.test(name));
  if (wanted.length === 0) return undefined;
  const program = startProgram([['setfattr', '--no-dereference', '--restore=-']]);
  const lines = wanted.map(([name, value]) => {
    const hex = unescaped(value).toString('hex');
    return `${quoted(bytePathOfName(name))}=${hex === '' ? '""' : `0x${hex}`}\n`;
  });
  program?.child.stdout.resume();
  program?.child.stdin.end(`# file: ${quoted(path)}\n${lines.join('')}`);
  const complaint = program ? await program.outcome : 'setfattr is not installed';
  if (complaint === undefined) return undefined;
  const cause = complaint.slice(complaint.lastIndexOf(': ') + 1).trim();
  return `extracted without all of its extended attributes, ${printable(wanted.map(([name]) => name).join(', '))} (${cause})`;
}
