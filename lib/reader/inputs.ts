import type { Blob } from 'node:buffer';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import type { Input } from '../api/options';
import type { ByteStream } from '../api/streams';
import { EMPTY } from '../bytes/buffers';
import { isByteStream, OpenInput } from '../bytes/input';
import { guardStream } from '../bytes/stream-reader';
import { ENTRY_POINTS } from '../names/layers';
import { kindOnDisk } from '../storage/disk';
import type { GivenLocation } from './location';

/** A path, or bytes with no path. */
type Whole = string | Uint8Array | Blob | ByteStream;

/** The locations in one file, which share a pass over it. */
export class Located {
  readonly places: GivenLocation[] = [];

  constructor(readonly outermost: Whole) {}
}

export type PlainInput = Whole | Located;

/** By shape, as the classes of another realm or package will do as well. */
function has<Shape>(value: unknown, ...keys: (keyof Shape & string)[]): value is Shape {
  return typeof value === 'object' && value !== null && keys.every((key) => key in value);
}

export function isLocation(value: unknown): value is GivenLocation {
  if (!has<GivenLocation>(value, 'path') || !Array.isArray(value.path)) return false;
  return value.path.length > 0 && value.path.every((name) => typeof name === 'string');
}

/** An error page is not what was asked for. */
async function* refusal({ status, body }: Response): AsyncGenerator<never> {
  await body?.cancel();
  yield* [];
  throw new Error(`the response has status ${status}`);
}

function checkWhole(input: unknown): Whole {
  if (has<URL>(input, 'href', 'protocol')) return fileURLToPath(input);
  if (typeof input === 'string') return input.startsWith('file://') ? fileURLToPath(input) : input;
  if (types.isUint8Array(input) || has<Blob>(input, 'size', 'slice', 'arrayBuffer')) return input;
  if (types.isAnyArrayBuffer(input)) return new Uint8Array(input);
  if (has<Response>(input, 'ok', 'status', 'body')) return input.ok ? checkWhole(input.body ?? EMPTY) : refusal(input);
  if (!isByteStream(input)) {
    throw new TypeError(
      'An input must be a path, a file: URL, a location, bytes, a Blob, a Response, a stream or an async iterable of bytes',
    );
  }
  guardStream(input);
  return input;
}

/** Whether a directory may be a container image's. */
export function hasEntryPoint(directory: string): boolean {
  return ENTRY_POINTS.some((name) => kindOnDisk(join(directory, name)) === 'file');
}

/** The locations in one file become one input, where the first of them stood. `stdin` is what `-` stands for. */
export function checkInputs(inputs: Input | readonly Input[], stdin?: () => ByteStream): PlainInput[] {
  const byFile = new Map<string, Located>();
  const seen = new Set<string>();
  const checked = ([inputs].flat() as unknown[]).flatMap((input): PlainInput[] => {
    if (!isLocation(input)) return [input instanceof Located ? input : checkWhole(input)];
    const key = input.path.join('\0');
    if (seen.has(key)) return [];
    seen.add(key);
    let [outermost, ...names] = input.path;
    // `openArchive` lists a directory as an archive. In an image's folder, a name may be one of the image's own.
    const isOnDisk = (): boolean => kindOnDisk(join(outermost, names[0])) !== undefined || !hasEntryPoint(outermost);
    if (names.length > 0 && !byFile.has(outermost) && kindOnDisk(outermost) === 'directory' && isOnDisk())
      [outermost, names] = [join(outermost, names[0]), names.slice(1)];
    const located = byFile.get(outermost) ?? new Located(outermost === '-' && stdin ? stdin() : outermost);
    located.places.push({ path: [outermost, ...names], isTyped: input.isTyped === true });
    return byFile.has(outermost) ? [] : (byFile.set(outermost, located), [located]);
  });
  const isWhole = ({ places }: Located): boolean => places.every(({ path }) => path.length === 1);
  return checked.map((input) => (input instanceof Located && isWhole(input) ? input.outermost : input));
}

export function checkInput(input: Input): PlainInput {
  return Array.isArray(input) ? checkWhole(input) : checkInputs(input)[0];
}

/** Releases an input that the walk never reached. */
export function discardInput(input: PlainInput): void {
  if (input instanceof Located) discardInput(input.outermost);
  else if (isByteStream(input) && !('locked' in input && input.locked)) void OpenInput.ofBytes(input).close();
}

/** For an error about an input that cannot be reached. */
export function pathOf(input: PlainInput, name = '-'): string[] {
  if (input instanceof Located) return pathOf(input.outermost, name);
  return [typeof input === 'string' ? input : name];
}
