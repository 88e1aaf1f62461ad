import type { AuditRecord, Finding } from '../../api/audit';
import { compileGlob, type Glob } from '../../names/glob';
import { layerName } from '../../names/layers';
import { normalName } from '../../names/paths';
import { printable } from '../../names/printable';
import { OptionError } from '../../options/check';
import { suggestion } from '../../options/nearest';
import { getOrMake } from '../../util/lazily';
import { FINDING_CODES } from './findings';
import { baseName, diskName, type InputNames } from './input-names';

/** A glob passes over `..`, but here it may be the very thing that is meant. */
function keepingDots(text: string): string {
  return text.replace(/(?<=^|[/:])\.\.(?=\/|$)/g, '\u2025');
}

/** The `ignore` option. */
export class IgnoreRules {
  private readonly everywhere = new Set<string>();
  private readonly globs = new Map<string, Glob[]>();

  constructor(texts: readonly string[]) {
    for (const text of texts) {
      const colon = text.indexOf(':');
      const typed = colon < 0 ? text : text.slice(0, colon);
      const code = FINDING_CODES.find((each) => each === typed.toUpperCase());
      if (!code) {
        const help = suggestion(typed, FINDING_CODES) || `; the codes are ${FINDING_CODES.join(', ')}`;
        throw new OptionError('ignore', `knows no code "${typed}"${help}`);
      }
      if (colon === text.length - 1) throw new OptionError('ignore', `has no glob after "${text}"`);
      if (colon < 0) this.everywhere.add(code);
      else getOrMake(this.globs, code, () => []).push(compileGlob(keepingDots(text.slice(colon + 1))));
    }
  }

  has({ code, path }: Finding, record: AuditRecord, inputs: InputNames): boolean {
    if (this.everywhere.has(code)) return true;
    const globs = this.globs.get(code);
    if (!globs) return false;
    // A glob for some files in an image must not pass them all because it fits the input's name.
    const paths = path && record.path.length === 1 ? [path] : [record.path, ...(path ? [path] : [])];
    const texts = paths.flatMap((each) => spellingsOf(each, path ? undefined : record.layer, inputs));
    return globs.some((matches) => texts.some((text) => matches(keepingDots(text), false)));
  }
}

/** The entry's own name and its place below the input, as they are stored and as a report shows them. */
function spellingsOf(path: string[], layer: AuditRecord['layer'], inputs: InputNames): string[] {
  const [first = '', ...members] = path;
  const file = diskName(first);
  const directory = inputs.directoryOf(file);
  const names = [directory === undefined ? baseName(file) : file.slice(directory.length), ...members];
  const [shown, shownInFull] = [undefined, layer?.image].map((image) =>
    names.map((name, depth) => printable(depth === layer?.depth ? layerName({ ...layer, image }) : name)),
  );
  const from = directory === undefined ? 1 : 0;
  const places = [names, names.map(normalName), shown, shownInFull].map((each) => each.slice(from).join(':'));
  return [...new Set([names[names.length - 1], shown[shown.length - 1], ...places])].filter(Boolean);
}
