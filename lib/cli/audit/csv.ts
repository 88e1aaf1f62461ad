import type { AuditRecord } from '../../api/audit';
import { printable } from '../../names/printable';

export const CSV_HEADER = 'path,type,size,mode,sha256,layer,severity,code,message,about\n';

/** Where a formula could start: a spreadsheet may trim a cell, take full-width signs, or split rows at semicolons. */
const FORMULA = /(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])/g;

/** Text with none of these needs no care. */
const UNUSUAL = /[^\w./: -]|^[ -]/;

function cellOf(value = ''): string {
  if (!UNUSUAL.test(value)) return value;
  const text = printable(value).replace(FORMULA, "$1'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A row for each finding, or one for an entry that has none. */
export function csvRows({ path, type, size, mode, sha256, layer, findings }: AuditRecord): string {
  const octal = mode?.toString(8).padStart(4, '0') ?? '';
  const entry = `${cellOf(path.join(':'))},${type},${size ?? ''},${octal},${sha256 ?? ''},${layer?.number ?? ''}`;
  if (findings.length === 0) return `${entry},,,,\n`;
  return findings
    .map(
      ({ severity, code, message, path: about }) =>
        `${entry},${severity},${code},${cellOf(message)},${cellOf(about?.join(':'))}\n`,
    )
    .join('');
}
