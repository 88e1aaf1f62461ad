import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { ROOT } from './walking';

export const CLI = path.join(ROOT, 'dist', 'cli', 'main.js');

/** Runs a program to its end. Its output is read as latin1, which keeps every byte. */
export function run(program, args, options = {}) {
  const env = { ...process.env, LC_ALL: 'C.UTF-8', TZ: 'UTC', ...options.env };
  const { status, stdout, stderr, error } = spawnSync(program, args, { maxBuffer: 2 ** 28, ...options, env });
  if (error && error.code !== 'EPIPE') throw error;
  return { status, stdout: stdout.toString('latin1'), stderr: stderr.toString(), bytes: stdout };
}

export function tarwalker(args, options) {
  return run(process.execPath, [CLI, ...args], options);
}

/** `describe`, for specs that compare with other programs. Without them the specs are skipped, except in CI. */
export function describeWith(...programs) {
  const isThere = (program) =>
    process.platform === 'linux' && run('sh', ['-c', 'command -v "$0"', program]).status === 0;
  return process.env.REQUIRE_PROGRAMS || programs.every(isThere) ? describe : describe.skip;
}
