import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import type { Input } from '../api/options';
import { EMPTY } from '../bytes/buffers';
import { isByteStream, OpenInput } from '../bytes/input';
import { guardStream } from '../bytes/stream-reader';
import { decodeUtf8Name } from '../names/decoder';
import { ENTRY_POINTS } from '../names/layers';
import { withoutSecrets } from '../names/urls';
import { type Bytes, has, isBytes } from '../storage/bytes-input';
import { type FileSystem, isDirectory, jointAfter, statIfAny } from '../storage/file-system';
import type { WebInput } from '../storage/remote/web-input';
import { getOrMake } from '../util/lazily';
import type { GivenLocation } from './location';

/** A path, a URL, or bytes with neither. */
export type Whole = string | WebInput | Bytes;

/** The locations in one file, which share a pass over it. */
export class Located {
  constructor(
    readonly outermost: Whole,
    readonly places: GivenLocation[] = [],
  ) {}
}

export type PlainInput = Whole | Located;

/** By shape, so that its class need not be loaded. */
export function isWebInput(value: unknown): value is WebInput {
  return has<WebInput>(value, 'isOnTheWeb');
}

export function webInput(href: string): WebInput {
  return new (require('../storage/remote/web-input') as typeof import('../storage/remote/web-input')).WebInput(href);
}

/** An `fs.ReadStream` has a path, and a `File` a name. */
export function nameOf(input: Whole): string {
  if (typeof input === 'string') return input;
  const name: unknown = Reflect.get(input, 'bytesRead' in input && isByteStream(input) ? 'path' : 'name');
  if (Buffer.isBuffer(name)) return decodeUtf8Name(name);
  return typeof name === 'string' && name !== '' ? name : '-';
}

export function wholeOf(input: PlainInput): Whole {
  return input instanceof Located ? input.outermost : input;
}

/** To look it up costs a request. */
export function isElsewhere(files: FileSystem, input: PlainInput): boolean {
  const whole = wholeOf(input);
  return typeof whole === 'string' ? !files.isOnDisk(whole) : isWebInput(whole);
}

/** Only the names below its first are taken from `place`. */
export function locatedIn(
  outermost: Whole,
  { path, isTyped }: { path: readonly unknown[]; isTyped?: boolean },
): Located {
  return new Located(outermost, [
    { path: [nameOf(outermost), ...(path.slice(1) as string[])], isTyped: isTyped === true },
  ]);
}

/** Its first element is a path, or an input that has none. */
function isLocation(value: unknown): value is { path: unknown[] } {
  if (!has<{ path: unknown }>(value, 'path') || !Array.isArray(value.path)) return false;
  const isObject = (first: unknown): boolean => has<URL>(first, 'href') || isBytes(first);
  return (
    value.path.length > 0 && value.path.every((name, at) => typeof name === 'string' || (at === 0 && isObject(name)))
  );
}

/** An error page is not what was asked for. */
async function* refusal({ status, body }: Response): AsyncGenerator<never> {
  await body?.cancel();
  yield* [];
  throw new Error(`the response has status ${status}`);
}

function checkWhole(input: unknown): Whole {
  if (has<URL>(input, 'href', 'protocol'))
    return /^https?:$/.test(input.protocol) ? webInput(input.href) : fileURLToPath(input);
  if (typeof input === 'string') return input.startsWith('file://') ? fileURLToPath(input) : input;
  if (types.isAnyArrayBuffer(input)) return new Uint8Array(input);
  if (has<Response>(input, 'ok', 'status', 'body')) return input.ok ? checkWhole(input.body ?? EMPTY) : refusal(input);
  if (!isBytes(input) && !isWebInput(input)) {
    throw new TypeError(
      'An input must be a path, a URL, a location, bytes, a Blob, a Response, a stream, an async iterable of bytes or { size, read }',
    );
  }
  if (isByteStream(input)) guardStream(input);
  return input;
}

/** Looks nothing up. */
export function checkInputs(inputs: Input | readonly Input[]): PlainInput[] {
  const wholes = new Map<unknown, Whole>();
  return ([inputs].flat() as unknown[]).map((input) => {
    if (!isLocation(input)) return input instanceof Located ? input : checkWhole(input);
    const [first] = input.path;
    if (typeof first === 'string') return locatedIn(first, input);
    return locatedIn(
      getOrMake(wholes, has<URL>(first, 'href') ? first.href : first, () => checkWhole(first)),
      input,
    );
  });
}

export function checkInput(input: Input): PlainInput {
  return Array.isArray(input) ? checkWhole(input) : checkInputs(input)[0];
}

function pathIn(files: FileSystem, directory: string, name: string): string {
  // A key may hold what `join` would tidy away.
  return files.isOnDisk(directory) ? join(directory, name) : directory + jointAfter(files, directory) + name;
}

/** Whether a directory may be a container image's. */
export async function hasEntryPoint(files: FileSystem, directory: string): Promise<boolean> {
  for (const name of ENTRY_POINTS)
    if ((await statIfAny(files, pathIn(files, directory, name)))?.type === 'file') return true;
  return false;
}

/** `openArchive` lists a directory as an archive. In an image's folder, a name may be one of the image's own. */
async function belowDirectory(files: FileSystem, place: GivenLocation): Promise<GivenLocation> {
  const [directory, name, ...rest] = place.path;
  if (place.path.length === 1 || !(await isDirectory(files, directory))) return place;
  const path = pathIn(files, directory, name);
  const isBelow = (await statIfAny(files, path)) ?? !(await hasEntryPoint(files, directory));
  return isBelow ? { ...place, path: [path, ...rest] } : place;
}

/** The locations in one file become one input, where the first of them stood. */
export async function gatherInputs(files: FileSystem, inputs: readonly PlainInput[]): Promise<PlainInput[]> {
  const byFile = new Map<Whole, { located: Located; seen: Set<string> }>();
  const gathered: PlainInput[] = [];
  for (const input of inputs) {
    if (!(input instanceof Located)) {
      gathered.push(input);
      continue;
    }
    const isPath = typeof input.outermost === 'string';
    for (const given of input.places) {
      const place = isPath && !byFile.has(input.outermost) ? await belowDirectory(files, given) : given;
      const whole = isPath ? place.path[0] : input.outermost;
      const { located, seen } = getOrMake(byFile, whole, () => ({
        located: new Located(whole),
        seen: new Set<string>(),
      }));
      if (seen.size === 0) gathered.push(located);
      if (seen.size < seen.add(place.path.join('\0')).size) located.places.push(place);
    }
  }
  const isWhole = ({ places }: Located): boolean => places.every(({ path }) => path.length === 1);
  return gathered.map((input) => (input instanceof Located && isWhole(input) ? input.outermost : input));
}

/** Releases an input that the walk never reached. */
export function discardInput(input: PlainInput): void {
  const whole = wholeOf(input);
  if (isWebInput(whole)) whole.release();
  else if (isByteStream(whole) && !('locked' in whole && whole.locked)) void OpenInput.ofBytes(whole).close();
}

/** For an error about an input that cannot be reached. */
export function pathOf(input: PlainInput, name?: string): string[] {
  const whole = wholeOf(input);
  return [typeof whole === 'string' ? withoutSecrets(whole) : (name ?? nameOf(whole))];
}
