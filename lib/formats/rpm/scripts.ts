// What installing or removing an rpm runs, worded as in a spec file. All text here is latin1, which keeps every byte.
import { getOrMake } from '../../util/lazily';
import { headerTooLarge, type RpmHeader, SCRIPT_TAGS, TRIGGER_TAGS } from './header';

type Script = [key: string, text: string];

/** By the bit that a script's or a condition's flags have. */
const OPTIONS = { 0: ' -e', 1: ' -q' };
const COMPARISONS = { 1: '<', 2: '>', 3: '=' };
const EVENTS = { 16: 'in', 17: 'un', 18: 'postun', 25: 'prein' };

function wordsOf(words: Record<number, string>, flags = 0): string {
  return Object.entries(words).reduce((text, [bit, word]) => ((flags >> Number(bit)) & 1 ? text + word : text), '');
}

function section(heading: string, program: string, conditions: string, body: string): string {
  return `%${heading}${program && ` -p ${program}`}${conditions}\n${body && `${body}\n`}`;
}

function* plainScripts(header: RpmHeader): Generator<Script> {
  for (const [name, tags] of Object.entries(SCRIPT_TAGS)) {
    const [body, program] = [tags[0], tags[1]].map((tag) => header.texts(tag).join(' '));
    const options = wordsOf(OPTIONS, header.numbers(tags[2]).at(0));
    if (body || program) yield [name, section(name + options, program, '', body)];
  }
}

function* triggers(header: RpmHeader): Generator<Script> {
  for (const [kind, tags] of Object.entries(TRIGGER_TAGS)) {
    const [bodies, programs, names, versions] = tags.texts.map((tag) => header.texts(tag));
    const [options, senses, owners, priorities = []] = tags.numbers.map((tag) => header.numbers(tag));
    const conditionsOf = new Map<number, number[]>();
    owners.forEach((owner, condition) => getOrMake(conditionsOf, owner, () => []).push(condition));
    const describe = (at: number): string =>
      [names[at], wordsOf(COMPARISONS, senses[at]), versions[at]].filter(Boolean).join(' ');
    for (const [at, body] of bodies.entries()) {
      const own = conditionsOf.get(at) ?? [];
      const [name, conditions] = [kind + wordsOf(EVENTS, senses[own[0]]), ` -- ${own.map(describe).join(', ')}`];
      const heading = name + wordsOf(OPTIONS, options[at]) + (at in priorities ? ` -P ${priorities[at]}` : '');
      yield [name + conditions, section(heading, programs.at(at) ?? '', conditions, body)];
    }
  }
}

/** By keys such as `post` and `triggerin -- bash`. Triggers for the same thing share theirs. */
export function scriptsOf(header: RpmHeader): Map<string, string> {
  const scripts = new Map<string, string>();
  let length = 0;
  for (const group of [plainScripts(header), triggers(header)]) {
    for (const [key, text] of group) {
      // Tags may share their bytes.
      if ((length += text.length) > header.limits.metadataBytes) throw headerTooLarge(header.limits);
      scripts.set(key, (scripts.get(key) ?? '') + text);
    }
  }
  return scripts;
}
