import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { TarDirWalker, walk } from '../../lib';

export const ALL_TYPES = ['file', 'directory', 'symlink', 'hardlink', 'other'];
export const ROOT = path.join(__dirname, '..', '..');
export const SEED = { seed: 20260101 };

export function fixture(name) {
  return fs.readFileSync(path.join(__dirname, 'fixtures', name));
}

/** Walks an input and keeps all that it gives: each entry with the bytes read before any error, and every report. */
export async function survey(input, { name, signal, ...options } = {}) {
  const entries = [];
  const errors = [];
  const warnings = [];
  const walker = new TarDirWalker({
    onError: (error) => errors.push(error),
    onWarning: (warning) => warnings.push(warning),
    async fileHandler(file, filepath, archname, info, match) {
      const chunks = [];
      try {
        for await (const chunk of file) chunks.push(chunk);
      } finally {
        entries.push({ filepath, archname, info, match, data: Buffer.concat(chunks) });
      }
    },
    ...options,
  });
  const summary = await walker.handlePath(input, { name, signal });
  return {
    entries,
    errors,
    warnings,
    summary,
    codes: [...errors, ...warnings].map(({ code }) => code),
    names: entries.map(({ filepath }) => filepath),
    get texts() {
      return Object.fromEntries(entries.map(({ filepath, data }) => [filepath, data.toString()]));
    },
  };
}

/** What a walk gives, in order: `PLACE=TEXT` for a file, and `CODE PLACE` for a problem. */
export async function read(inputs, options = {}) {
  const found = [];
  const note = ({ code, path }) => found.push(`${code} ${path.slice(1).join(':')}`);
  for await (const { file, info } of walk(inputs, { onError: note, onWarning: note, ...options }))
    found.push(`${info.path.slice(1).join(':')}=${await file.text()}`);
  return found;
}

/** The bytes as a stream whose chunks cycle through `sizes`. */
export async function* inChunks(bytes, ...sizes) {
  for (let at = 0, turn = 0; at < bytes.length; turn++) yield bytes.subarray(at, (at += sizes[turn % sizes.length]));
}

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

export function flipped(bytes, offset, mask = 0x55) {
  const copy = Buffer.from(bytes);
  copy[offset] ^= mask;
  return copy;
}

export function startsWith(whole, part) {
  return whole.subarray(0, part.length).equals(part);
}

/** Bytes that do not compress, the same on every call. */
export function noise(length, seed = 1) {
  const bytes = Buffer.alloc(length);
  for (let at = 0, state = seed; at < length; at++) bytes[at] = (state = (state * 48271) % 2147483647) >> 8;
  return bytes;
}

const directories = [];
afterAll(() => directories.forEach((directory) => fs.rmSync(directory, { recursive: true, force: true })));

/** A new directory that holds these files, and is removed after the spec file. */
export function tree(files = {}) {
  const root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'tarwalker-spec-')));
  directories.push(root);
  for (const [name, data] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    fs.writeFileSync(path.join(root, name), data);
  }
  return root;
}

export function onDisk(name, data) {
  return path.join(tree({ [name]: data }), name);
}

/** This process's descriptors on files under `root`. Linux only. */
export function openFilesUnder(root) {
  return fs.readdirSync('/proc/self/fd').flatMap((descriptor) => {
    try {
      const target = fs.readlinkSync(`/proc/self/fd/${descriptor}`);
      return target.startsWith(root) ? [target] : [];
    } catch {
      return [];
    }
  });
}

/** Gives each test of a block a temporary folder of its own, as one process runs many spec files. Lists what is open there. */
export function watchTemporaryFiles() {
  let folder;
  let tmpdir;
  beforeEach(() => {
    folder = tree();
    tmpdir = jest.spyOn(os, 'tmpdir').mockReturnValue(folder);
  });
  afterEach(() => tmpdir.mockRestore());
  return () => openFilesUnder(folder);
}

export const onLinux = process.platform === 'linux' ? test : test.skip;
