import { CODECS } from '../../codecs';
import { FORMATS } from '../../formats';
import { printable } from '../../names/printable';
import { groupsOf } from '../../util/groups';
import { Suffixes } from '../../walker';

type Path = readonly string[];

interface Draft {
  /** The directories and archives on the way, outermost first. */
  places: string[];
  /** Those of them that the label needs. */
  words: string[];
  base: string;
}

const suffixes = new Suffixes(CODECS, FORMATS, false);

/** The parts of a name, the last without the suffixes of its compression and its container. */
function partsOf(name: string): string[] {
  const { filepath, format } = suffixes.claimsOf(name);
  const parts = (format ? filepath.replace(/(?<=[^/])\.\w+$/, '') : filepath).split('/');
  const named = parts.filter((part) => part !== '' && part !== '.');
  return named.length > 0 ? named : [name];
}

/** How many names from the start two paths share. */
export function sharedDepth(a: Path, b: Path): number {
  let depth = 0;
  while (depth < a.length && a[depth] === b[depth]) depth++;
  return depth;
}

/** Gives namesakes the places at which their ways part. */
function tellApart(namesakes: Draft[]): void {
  const pending = [{ drafts: namesakes, at: 0 }];
  for (let next; (next = pending.pop());) {
    const { drafts, at } = next;
    if (drafts.length < 2 || drafts.every(({ places }) => at >= places.length)) continue;
    const groups = groupsOf(drafts, ({ places }) => places.at(at));
    if (groups.size > 1) for (const { places, words } of drafts) words.push(...places.slice(at, at + 1));
    for (const group of groups.values()) pending.push({ drafts: group, at: at + 1 });
  }
}

/**
 * A short, printable label for each location, no two alike: the base name, behind its archive where the files are in
 * several, and behind whatever else it takes to tell it from its namesakes.
 */
export function labelsOf(paths: readonly Path[]): string[] {
  const shared = paths.reduce((depth, path) => Math.min(depth, sharedDepth(path, paths[0])), Infinity);
  const drafts = paths.map((path): Draft => {
    const [first, ...inner] = path.slice(Math.min(shared, path.length - 1)).map(partsOf);
    const words = inner.length > 0 ? first.slice(-1) : [];
    const places = [first, ...inner].flat();
    return { base: places.pop() ?? '', places, words };
  });
  for (const namesakes of groupsOf(drafts, ({ words, base }) => [...words, base].join('/')).values())
    tellApart(namesakes);

  const taken = new Map<string, number>();
  return drafts.map(({ words, base }) => {
    const wanted = printable([...words, base].join(' '));
    let label = wanted;
    for (let copy = taken.get(wanted) ?? 1; taken.has(label); taken.set(wanted, copy)) label = `${wanted} #${++copy}`;
    taken.set(label, 1);
    return label;
  });
}

/** Apart from each other on dark and light screens. Red is kept for matches. */
const COLORS = ['36', '33', '32', '35', '34', '1;36', '1;33', '1;32', '1;35', '1;34'];

export function inLabelColor(text: string, index: number): string {
  return `\x1b[${COLORS[index % COLORS.length]}m${text}\x1b[m`;
}
