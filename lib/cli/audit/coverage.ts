import type { AuditRecord } from '../../api/audit';
import { CODECS } from '../../codecs';
import { FORMATS } from '../../formats';
import { Suffixes } from '../../walker';
import type { ParsedFlags } from '../flags';
import { FILTER_FLAGS } from '../flags/name-filter';

const EXAMPLES = 3;

/** Those of the flags that were given, as they could be typed. */
export function asGiven(flags: ParsedFlags, ...names: string[]): string[] {
  return flags.given
    .filter(({ name }) => names.includes(name))
    .map(({ name, value }) => `--${name}${value && (name === 'image' ? '=' : ' ') + value}`);
}

/** What the flags kept an audit from seeing. Whether a file that stayed shut was an archive, only its name can hint. */
export class Coverage {
  private readonly shutters: string[];
  private readonly suffixes: Suffixes | undefined;
  private readonly examples: string[][] = [];
  private shut = 0;

  constructor(private readonly flags: ParsedFlags) {
    const formats = flags.value('formats');
    this.shutters = [
      formats === undefined ? '' : `Only some kinds of archive were opened: --formats ${formats}.`,
      flags.has('no-recurse') ? 'Nested archives were not opened: --no-recurse.' : '',
      flags.value('detect') === 'name' ? 'Only files named like archives were opened: --detect name.' : '',
    ].filter(Boolean);
    if (this.shutters.length > 0) this.suffixes = new Suffixes(CODECS, FORMATS, true);
  }

  add({ path, type, format }: AuditRecord): void {
    if (type !== 'file' || format !== undefined || !this.suffixes?.claimsOf(path[path.length - 1]).format) return;
    if (this.shut++ < EXAMPLES) this.examples.push(path);
  }

  /** Sentences, not yet printable. With none, the flags left nothing out. */
  gaps(placeOf: (path: string[]) => string): string[] {
    const { flags, shut, examples } = this;
    const filters = asGiven(flags, ...FILTER_FLAGS.map(({ name }) => name)).join(', ');
    const more = shut > examples.length ? ` and ${shut - examples.length} more` : '';
    return [
      filters && `Only some entries were audited: ${filters}.`,
      flags.has('image') ? 'Only the merged file system was judged, not what its layers hide: --image.' : '',
      ...this.shutters,
      shut > 0 ? `Named like an archive, and left shut: ${examples.map(placeOf).join(', ')}${more}` : '',
    ].filter(Boolean);
  }
}
