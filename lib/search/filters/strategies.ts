import { escapeLiteral } from '../alternations';
import { asciiFormOf } from '../ascii-form';
import type { Finder } from './candidates';
import { literalFinder, nonAsciiFinder, type Proof, shapeFinder } from './kernel-finders';
import { expressionFinder, foldedSignFinder, type InAscii } from './plain-finders';
import { longestSearchableRun, requiredLiterals } from './required-literals';
import { SearchKernel } from './search-kernel';
import { chanceOf, commonShape, MOST_SHAPES, type Required, requiredShapes, shapeOfText, shapesOfRuns } from './shapes';
import type { Sought, Strategy } from './strategy';

/** Past this many, hashing beats the nibble tables, whose eight buckets fill up. */
const MOST_PATTERNS_AS_SHAPES = 16;
/** Checking a place takes a step for every 128 shapes. */
const MOST_RUNS = 16_384;
/** Reading the shapes of a longer expression could take longer than the search. Spelled-out ranges cost little. */
const LONGEST_SOURCE = 2000;
/** Shapes that are expected more often than this spare too few tests. */
const COMMON = 0.01;
/** Shapes this rare are not worth bettering at the price of testing every line that is not ASCII. */
const RARE = 1e-4;
/** A shorter text, as all that is known of an expression in a list, is in too many lines. */
const SHORTEST_TELLING_TEXT = 4;

function all(finders: (Finder | false)[]): Finder {
  const used = finders.filter((finder) => finder !== false);
  return used.length === 1 ? used[0] : (bytes) => used.flatMap((finder) => finder(bytes));
}

function shapesOf({ literals, regexes, ignoresCase }: Sought, assumesAscii: boolean): Required {
  const ofLiteral = (text: string): Required => {
    if (/^[ -~]*$/.test(text)) return shapeOfText(text, ignoresCase);
    const flags = (ignoresCase ? 'i' : '') + (/[\ud800-\udfff]/u.test(text) ? '' : 'u');
    return requiredShapes({ source: escapeLiteral(text), flags }, assumesAscii);
  };
  const each = [...literals.map(ofLiteral), ...regexes.map((regex) => requiredShapes(regex, assumesAscii))];
  return { shapes: each.flatMap(({ shapes }) => shapes), isExact: each.every(({ isExact }) => isExact) };
}

function proofOf({ isExact }: Required, { bound }: Sought): Proof {
  if (!isExact || bound === 'line') return 'nothing';
  return bound === 'word' ? 'matchIfWord' : 'match';
}

function byShapes(sought: Sought, kernel: SearchKernel, sample: Buffer): Strategy | undefined {
  const { literals, regexes } = sought;
  if (literals.length + regexes.length > MOST_PATTERNS_AS_SHAPES) return undefined;
  if (regexes.some(({ source }) => source.replace(/\\u\{\w+\}-?/g, '').length > LONGEST_SOURCE)) return undefined;
  const chance = ({ shapes }: Required): number =>
    shapes.length > MOST_SHAPES || shapes.some(({ length }) => length === 0) ? Infinity : chanceOf(shapes);
  const general = shapesOf(sought, false);
  const ascii = chance(general) > RARE ? shapesOf(sought, true) : general;
  const assumesAscii = chance(ascii) < chance(general) / 4;
  const required = assumesAscii ? ascii : general;
  if (chance(required) >= (required.isExact ? Infinity : COMMON)) return undefined;
  const rest = assumesAscii ? nonAsciiFinder(kernel) : sought.foldsCase && foldedSignFinder;
  return { finder: all([shapeFinder(kernel, required.shapes, proofOf(required, sought), sample), rest]) };
}

/** For a list of runs that start alike and hold too little text to hash, such as addresses whose dots are wildcards. */
function byRuns(sought: Sought, kernel: SearchKernel, sample: Buffer): Strategy | undefined {
  const { literals, regexes, ignoresCase } = sought;
  const count = literals.length + regexes.length;
  if (count <= MOST_PATTERNS_AS_SHAPES || count > MOST_RUNS || regexes.every(tellingTexts)) return undefined;
  const flags = ignoresCase ? 'iu' : 'u';
  const required = shapesOfRuns([...literals.map((text) => ({ source: escapeLiteral(text), flags })), ...regexes]);
  if (!required) return undefined;
  const rarest = commonShape(required.shapes)
    .sort((a, b) => a.length - b.length)
    .slice(0, 3);
  if (chanceOf([rarest]) >= COMMON) return undefined;
  const inAscii = shapeFinder(kernel, required.shapes, proofOf(required, sought), sample);
  return { finder: all([inAscii, nonAsciiFinder(kernel, required.leads)]) };
}

function tellingTexts(regex: RegExp): string[] | undefined {
  const required = requiredLiterals(regex);
  return required?.every(({ length }) => length >= SHORTEST_TELLING_TEXT) ? required : undefined;
}

function byExpressions(sought: Sought, patterns: (string | RegExp)[]): Finder | undefined {
  const forms = sought.compile(patterns).map((matcher) => ({ matcher, form: asciiFormOf(matcher.expression) }));
  return forms.every((each): each is InAscii => each.form !== undefined) ? expressionFinder(forms) : undefined;
}

/** Hashes the text that each pattern requires. The expressions that require too little are run over whole blocks. */
function byHashes(sought: Sought, kernel: SearchKernel): Strategy | undefined {
  const texts: string[] = [];
  const others: (string | RegExp)[] = [];
  let needsNonAscii = false;
  for (const literal of sought.literals) {
    const text = longestSearchableRun(literal, sought.ignoresCase);
    const isWeak = text.length < Math.min(literal.length, SHORTEST_TELLING_TEXT);
    if (isWeak && /[^\0-\x7f\u212a\u017f]/.test(literal)) needsNonAscii = true;
    else if (text === '') others.push(literal);
    else texts.push(text);
  }
  for (const regex of sought.regexes) {
    const required = tellingTexts(regex);
    if (required) for (const text of required) texts.push(text);
    else others.push(regex);
  }
  if (texts.length === 0 && !needsNonAscii) return undefined;
  const ofOthers = others.length > 0 && byExpressions(sought, others);
  if (ofOthers === undefined) return undefined;
  const rest = needsNonAscii ? nonAsciiFinder(kernel) : sought.foldsCase && foldedSignFinder;
  return { finder: all([literalFinder(kernel, texts), ofOthers, rest]), needsWholeLines: others.length > 0 };
}

/** The fastest way to search much text, of which `sample` is some. */
export function fastestStrategy(sought: Sought, plain: Strategy, sample: Buffer, usesKernels: boolean): Strategy {
  const kernel = usesKernels ? SearchKernel.start() : undefined;
  const byKernel =
    kernel && (byShapes(sought, kernel, sample) ?? byRuns(sought, kernel, sample) ?? byHashes(sought, kernel));
  if (byKernel) return { ...byKernel, kernel };
  if (plain.finder || sought.literals.length > MOST_PATTERNS_AS_SHAPES) return { ...plain, kernel };
  return { finder: byExpressions(sought, [...sought.literals, ...sought.regexes]), needsWholeLines: true, kernel };
}
