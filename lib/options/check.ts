import { suggestion } from './nearest';

/** What an option must be, in words, and the test of it. */
export type Rule = readonly [expected: string, test: (value: unknown) => boolean];
export type Rules = Readonly<Record<string, Rule>>;

const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const BOOLEAN: Rule = ['a boolean', (value) => typeof value === 'boolean'];
export const STRING: Rule = ['a string', (value) => typeof value === 'string'];
export const FUNCTION: Rule = ['a function', (value) => typeof value === 'function'];
export const OBJECT: Rule = ['an object', isObject];
export const SIGNAL: Rule = ['an AbortSignal', (value) => isObject(value) && 'aborted' in value];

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

/** An option that is unknown or of the wrong kind. */
export class OptionError extends TypeError {
  constructor(
    readonly option: string,
    /** What follows the option's name in the message. */
    readonly complaint: string,
  ) {
    super(`The option "${option}" ${complaint}`);
  }
}

/**
 * Gives a plain copy of the options that have a value. Inherited ones count, and a method stays bound to its object.
 * Throws a TypeError that names the first unknown option, or the first of the wrong kind.
 */
export function checkOptions<Options extends object>(options: Options, rules: Rules, prefix = ''): Options {
  if (!isObject(options)) throw new TypeError('The options must be an object');
  const unknown = Object.keys(options).find((name) => !Object.hasOwn(rules, name));
  if (unknown !== undefined)
    throw new TypeError(`Unknown option "${prefix}${unknown}"${suggestion(unknown, Object.keys(rules))}`);
  const copy: Record<string, unknown> = {};
  for (const [name, [expected, test]] of Object.entries(rules)) {
    const value: unknown = Reflect.get(options, name);
    if (value === undefined) continue;
    if (!test(value)) throw new OptionError(prefix + name, `must be ${expected}`);
    copy[name] = typeof value === 'function' && !Object.hasOwn(options, name) ? value.bind(options) : value;
  }
  return copy as Options;
}
