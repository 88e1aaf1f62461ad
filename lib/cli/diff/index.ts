import type { DiffField } from '../../api/diff';
import type { Input } from '../../api/options';
import { printable } from '../../names/printable';
import { withoutVersion } from '../../tools/audit/pairing';
import { differenceOf, diffFor } from '../../tools/diff';
import type { Row } from '../../tools/diff/compare';
import { DEFAULT_FIELDS, FIELDS } from '../../tools/diff/fields';
import { canBeReadAgain } from '../../tools/diff/again';
import type { Command } from '../command';
import { type ParsedFlags, UsageError } from '../flags';
import { FILES } from '../flags/files';
import { inputsNamed, namesOf } from '../flags/locations';
import { nameFilter } from '../flags/name-filter';
import { hostOf, JOB_FLAGS, jobOptionsOf, WALK_FLAGS } from '../flags/walk-flags';
import type { Terminal } from '../output/terminal';
import { summaryOf } from './summary';

const SHOWN = 10;

function fieldsOf(flags: ParsedFlags): DiffField[] | undefined {
  if (!flags.has('fields')) return undefined;
  const names = flags.all('fields').flatMap((list) => list.split(/\s*,\s*/));
  return names.map((name) => {
    const field = FIELDS.find((each) => each.toLowerCase() === name.toLowerCase());
    if (field) return field;
    throw new UsageError(`--fields knows no "${name}"; the fields are ${FIELDS.join(', ')}`);
  });
}

function patchLimitOf(flags: ParsedFlags): number {
  const text = flags.value('patch-limit') ?? '1M';
  const [, amount = '', unit = ''] = /^(\d+)([KM]?)$/i.exec(text) ?? [];
  const bytes = Number(amount) * 1024 ** ['', 'K', 'M'].indexOf(unit.toUpperCase());
  if (amount !== '' && bytes <= 2 ** 27) return bytes;
  throw new UsageError(`--patch-limit takes a size of up to 128M, as in 500K, not "${text}"`);
}

async function run(flags: ParsedFlags, terminal: Terminal): Promise<number> {
  const { operands } = flags;
  if (operands.length !== 2) throw new UsageError('give two inputs, the earlier one first');
  if (flags.has('patch') && flags.has('json')) throw new UsageError('give --patch or --json, not both');
  const sides = [...(await inputsNamed([operands[0]])), ...(await inputsNamed([operands[1]]))];
  nameFilter(flags, [...operands, ...namesOf(sides)]);
  if (operands.every((operand) => /^-(:|$)/.test(operand))) throw new UsageError('only one side can be standard input');
  if (flags.has('patch') && (await Promise.all(sides.map((side) => canBeReadAgain(FILES, side)))).includes(false))
    throw new UsageError('--patch reads each side twice, which a pipe does not allow; save it to a file first');
  const [fields, fileBytes, shown] = [fieldsOf(flags), patchLimitOf(flags), flags.has('all') ? Infinity : SHOWN];
  const options = jobOptionsOf(flags, terminal);

  const rows: Row[] = [];
  const tellTops = (before: string, after: string): void => {
    // A program has both names in the records, and expects a new version to rename the folder.
    if (flags.has('json') && withoutVersion(before) === withoutVersion(after)) return;
    terminal.complain(printable(`comparing what is in the top folders ${before}/ and ${after}/`));
  };
  for await (const row of diffFor(
    hostOf(flags, 1),
    sides as [Input, Input],
    { ...options, fields },
    (each) => each,
    tellTops,
  )) {
    rows.push(row);
    if (flags.has('json')) terminal.writeJson(differenceOf(row));
    await terminal.ready();
  }
  if (terminal.hasFailed && rows.length === 0)
    terminal.complain('nothing was compared, as not everything could be read');
  else if (flags.has('patch')) {
    const { printPatch } = require('./patch') as typeof import('./patch');
    await printPatch(rows, sides, terminal, options, { fileBytes, shown });
  } else if (rows.length > 0 && !flags.has('json')) terminal.write(summaryOf(rows, shown));
  return terminal.hasFailed ? 2 : Number(rows.length > 0);
}

export const diff: Command = {
  usage: '[OPTION]... A B',
  about: `Lists what was added, removed, changed or moved between A and B, at every depth. Repacking alone changes nothing.
The exit status is 0 if nothing differs, 1 if something does, and 2 after any error.`,
  flags: [
    { name: 'fields', value: 'LIST', help: `compare only these of ${DEFAULT_FIELDS.join(',')}; mtime may be added` },
    { name: 'all', help: `list every difference, not ${SHOWN} of each kind` },
    { name: 'json', help: 'print one object for each difference, with both records' },
    { name: 'patch', short: 'u', help: 'print unified diffs of the text files' },
    { name: 'patch-limit', value: 'SIZE', help: 'leave larger files out of the patch (1M)' },
    ...JOB_FLAGS,
    ...WALK_FLAGS.filter(({ name }) => name !== 'files-from'),
  ],
  examples: [
    'app-1.0.tgz app-1.1.tgz',
    '--patch old.deb new.deb',
    '--fields content,type backup.tar.zst /srv/restored',
  ],
  run,
};
