import { parseArgs } from 'node:util';
import { suggestion } from '../../options/nearest';

export class UsageError extends Error {}

export interface Flag {
  name: string;
  short?: string;
  /** The value's name in the help, if it takes one. */
  value?: string;
  /** The value when none follows an equals sign. It makes the value optional. */
  bare?: string;
  /** `-12` is this flag with the value 12. */
  takesBareNumber?: boolean;
  /** Without it, the flag is not listed. */
  help?: string;
}

export class ParsedFlags {
  constructor(
    /** In the order given. */
    readonly given: readonly { name: string; value: string }[],
    readonly operands: string[],
  ) {}

  /** Whether any of them was given. */
  has(...names: string[]): boolean {
    return this.last(...names) !== undefined;
  }

  all(name: string): string[] {
    return this.given.filter((flag) => flag.name === name).map(({ value }) => value);
  }

  /** Of flags that contradict each other, the one that wins. */
  last(...names: string[]): string | undefined {
    return this.given.findLast(({ name }) => names.includes(name))?.name;
  }

  value(name: string): string | undefined {
    return this.all(name).at(-1);
  }

  integer(name: string, least = 0): number | undefined {
    const text = this.value(name);
    if (text === undefined) return undefined;
    if (/^-?\d+$/.test(text) && Number(text) >= least) return Math.min(Number(text), Number.MAX_SAFE_INTEGER);
    throw new UsageError(
      `--${name} takes a whole number${least > -Infinity ? ` of at least ${least}` : ''}, not "${text}"`,
    );
  }

  choice<T extends string>(name: string, choices: readonly T[]): T | undefined {
    const text = this.value(name);
    if (text === undefined || choices.includes(text as T)) return text as T | undefined;
    throw new UsageError(`--${name} takes one of ${choices.join(', ')}, not "${text}"`);
  }
}

/** getopt's rules. Node's strict mode is not used, as it refuses a value that starts with a dash. */
export function parseFlags(args: string[], flags: readonly Flag[]): ParsedFlags {
  const options = Object.fromEntries(
    flags.map(({ name, short, value, bare }) => {
      const type = value !== undefined && bare === undefined ? 'string' : 'boolean';
      return [name, { type, ...(short && { short }) }] as const;
    }),
  );
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });
  const numberFlag = flags.find(({ takesBareNumber }) => takesBareNumber);
  const given: { name: string; value: string }[] = [];
  let digitsAt = -1;
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    if (numberFlag && /^-\d$/.test(token.rawName)) {
      const earlier = digitsAt === token.index ? (given.pop()?.value ?? '') : '';
      given.push({ name: numberFlag.name, value: earlier + token.name });
      digitsAt = token.index;
      continue;
    }
    digitsAt = -1;
    const flag = flags.find(({ name }) => name === token.name);
    if (!flag) {
      const known = flags.map(({ name }) => `--${name}`);
      throw new UsageError(`unknown option ${token.rawName}${suggestion(token.rawName, known)}`);
    }
    const value = token.value ?? flag.bare;
    if ((value === undefined) !== (flag.value === undefined)) {
      throw new UsageError(`${token.rawName} ${value === undefined ? 'needs a value' : 'takes no value'}`);
    }
    given.push({ name: flag.name, value: value ?? '' });
  }
  return new ParsedFlags(given, positionals);
}

export function describeFlags(flags: readonly Flag[]): string {
  const lines = flags.flatMap(({ name, short, value, bare, help }) => {
    const argument = value === undefined ? '' : bare === undefined ? `=${value}` : `[=${value}]`;
    return help ? `  ${short ? `-${short}, ` : '    '}${`--${name}${argument}`.padEnd(24)} ${help}\n` : [];
  });
  return lines.join('');
}
