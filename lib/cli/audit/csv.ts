import type { AuditRecord } from '../../api/audit';
import { printable } from '../../names/printable';

export const CSV_HEADER = 'path,type,size,mode,sha256,layer,severity,code,message,about\n';

/** Where a formula could start: a spreadsheet may trim a cell, take full-width signs, or split rows at semicolons. */
const FORMULA = /(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])/g;

function cellOf(value: string | number | null | undefined): string {
  const text = printable(String(value ?? '')).replace(FORMULA, "$1'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A row for each finding, or one for an entry that has none. */
export function csvRows({ path, type, size, mode, sha256, layer, findings }: AuditRecord): string {
  const entry = [path.join(':'), type, size, mode?.toString(8).padStart(4, '0'), sha256, layer?.number];
  const tails = findings.map(({ severity, code, message, path: about }) => [severity, code, message, about?.join(':')]);
  return (tails.length > 0 ? tails : [['', '', '', '']])
    .map((tail) => `${[...entry, ...tail].map(cellOf).join(',')}\n`)
    .join('');
}
