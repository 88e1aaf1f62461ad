/** What an option must be, in words, and the test of it. */
export type Rule = readonly [expected: string, test: (value: unknown) => boolean];
export type Rules = Readonly<Record<string, Rule>>;

export const BOOLEAN: Rule = ['a boolean', (value) => typeof value === 'boolean'];
export const STRING: Rule = ['a string', (value) => typeof value === 'string'];
export const FUNCTION: Rule = ['a function', (value) => typeof value === 'function'];
export const OBJECT: Rule = [
  'an object',
  (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
];
export const SIGNAL: Rule = ['an AbortSignal', (value) => OBJECT[1](value) && 'aborted' in (value as object)];

export function integerFrom(least: number): Rule {
  return [`an integer of at least ${least}`, (value) => Number.isSafeInteger(value) && (value as number) >= least];
}

export function oneOf(choices: readonly string[]): Rule {
  return [`one of ${choices.map((choice) => `'${choice}'`).join(', ')}`, (value) => choices.includes(value as string)];
}

export function listOf([expected, test]: Rule): Rule {
  return [`a list, each ${expected}`, (value) => Array.isArray(value) && value.every(test)];
}

export function either(...rules: Rule[]): Rule {
  return [rules.map(([expected]) => expected).join(', or '), (value) => rules.some(([, test]) => test(value))];
}

export function without(rules: Rules, ...names: string[]): Rules {
  return Object.fromEntries(Object.entries(rules).filter(([name]) => !names.includes(name)));
}

/** Throws a TypeError that names the first unknown option, or the first of the wrong kind. `undefined` is no value. */
export function checkOptions(options: unknown, rules: Rules, prefix = ''): void {
  if (!OBJECT[1](options)) throw new TypeError('The options must be an object');
  for (const [name, value] of Object.entries(options as object)) {
    if (!Object.hasOwn(rules, name)) throw new TypeError(`Unknown option "${prefix}${name}"`);
    const [expected, test] = rules[name];
    if (value !== undefined && !test(value)) throw new TypeError(`The option "${prefix}${name}" must be ${expected}`);
  }
}
