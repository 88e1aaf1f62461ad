import type { ChildProcessByStdio } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { ignore } from '../../async/maybe-promise';
import { asFault, type Fault } from '../../errors';

/** A program's name, then its arguments. */
export type Command = readonly [program: string, ...args: string[]];

/** Only absolute PATH entries count: the working directory may hold what an archive put there. */
function locate(program: string): string | undefined {
  for (const directory of (process.env.PATH ?? '').split(delimiter).filter(isAbsolute)) {
    const path = join(directory, process.platform === 'win32' ? `${program}.exe` : program);
    try {
      accessSync(path, constants.X_OK);
      return path;
    } catch {
      continue;
    }
  }
  return undefined;
}

/** Variables through which these programs take further options. */
const OPTION_VARIABLES = /^(XZ_|ZSTD_|LZ4_|L?BZIP2?$)/;

const LONGEST_COMPLAINT = 1000;

export interface RunningProgram<Input extends Writable | null = Writable> {
  child: ChildProcessByStdio<Input, Readable, Readable>;
  /** Resolves once it is gone: to nothing if it ended well and said nothing, or else to its complaint. */
  outcome: Promise<string | undefined>;
  kill: () => void;
}

export type AnyProgram = RunningProgram<Writable | null>;

/**
 * Starts the first of the commands that is installed and may be run, with no shell. It complains in English. Its standard
 * input is the `descriptor`, or else a pipe.
 */
export function startProgram(commands: readonly Command[]): RunningProgram | undefined;
export function startProgram(commands: readonly Command[], descriptor?: number): AnyProgram | undefined;
export function startProgram(commands: readonly Command[], descriptor?: number): AnyProgram | undefined {
  for (const [program, ...args] of commands) {
    const path = locate(program);
    if (path === undefined) continue;
    const { spawn } = require('node:child_process') as typeof import('node:child_process');
    const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !OPTION_VARIABLES.test(name)));
    const stdio = [descriptor ?? ('pipe' as const), 'pipe' as const, 'pipe' as const];
    let child;
    try {
      child = spawn(path, args, { env: { ...env, LC_ALL: 'C' }, stdio, windowsHide: true }) as AnyProgram['child'];
      child.on('error', ignore);
    } catch {
      // Some refusals are thrown, as that of Node's permission model is.
      continue;
    }
    if (child.pid === undefined) continue;
    let complaint = '';
    child.stdin?.on('error', ignore);
    child.stderr.on('data', (text: Buffer) => (complaint = (complaint + text.toString()).slice(0, LONGEST_COMPLAINT)));
    const outcome = new Promise<string | undefined>((resolve) => {
      child.on('close', (status, signal) => {
        if (complaint) resolve(complaint.trim());
        else resolve(status === 0 ? undefined : `${program} ended with ${signal ?? `status ${String(status)}`}`);
      });
    });
    const kill = (): void => {
      child.kill('SIGKILL');
      for (const pipe of [child.stdin, child.stdout, child.stderr]) pipe?.destroy();
    };
    return { child, outcome, kill };
  }
  return undefined;
}

/** Writes `input` for as long as the program takes it. Resolves to the input's own fault, if it has one. */
export async function feed(stdin: Writable, input: AsyncIterable<Buffer>): Promise<Fault | undefined> {
  try {
    for await (const chunk of input) if (await new Promise((resolve) => stdin.write(chunk, resolve))) break;
    return undefined;
  } catch (error) {
    return asFault(error);
  } finally {
    stdin.end();
  }
}
