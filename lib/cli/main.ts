#!/usr/bin/env node
// Loads the command's own files with the bytecode that the build saved for them, which spares a fifth of its start-up.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';

type ModuleBody = (exports: object, require: unknown, module: object, filename: string, directory: string) => void;

/** By file. lib/cli/save-code-cache.mjs reads it. */
export const loaded = new Map<string, { exports: object; script: Script }>();

/** V8 checks little more than its own version, so the name has the rest. */
export function cacheFileOf(file: string): string {
  return `${file}.${process.version}-${process.platform}-${process.arch}.cache`;
}

/** The file starts with the source that it was made from, since V8 compares only the length of that. */
function cachedDataFor(file: string, source: Buffer): Buffer | undefined {
  const saved = existsSync(cacheFileOf(file)) ? readFileSync(cacheFileOf(file)) : undefined;
  return saved?.subarray(0, source.length).equals(source) ? saved.subarray(source.length) : undefined;
}

/** `name` is from the package's root, so that the saved bytecode holds no path of the machine that built it. */
function load(name: string): object {
  const file = join(__dirname, '../..', name);
  const known = loaded.get(file);
  if (known) return known.exports;
  const source = readFileSync(file);
  const script = new Script(`(function (exports, require, module, __filename, __dirname) {${source.toString()}\n})`, {
    filename: name,
    cachedData: cachedDataFor(file, source),
  });
  const record = { exports: {}, script };
  const requireHere = (id: string): unknown => (id.startsWith('.') ? load(join(name, '..', id)) : require(id));
  loaded.set(file, record);
  const body = script.runInThisContext() as ModuleBody;
  body(record.exports, Object.assign(requireHere, require), record, file, dirname(file));
  return record.exports;
}

load('dist/cli/commands.js');
