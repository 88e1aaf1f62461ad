// Which of a folder's files make its container images, and which images of two folders stand for each other.
import type { Image } from '../../formats/image/layout';
import { type FoundLayout, isReadAsLayer } from '../audit/image/layouts';
import type { Nest } from '../audit/image/nesting';
import { pairBy, withoutVersion } from '../audit/pairing';

/** What writers add beside the documents, and no runtime reads once it has those. */
const BOOKKEEPING = /^(oci-layout|repositories|version|blobs(\/sha\d+)?|[\da-f]{64}(\/(json|VERSION))?)$/;

/** If a layer was not entered, its images cannot be put together, and their files are compared as they are. */
export function canBeMerged({ layout: { images, entryPoint }, reach }: FoundLayout): boolean {
  if (images.length === 0 || !reach(entryPoint)) return false;
  return images.every(({ layers }) => layers.every(({ name }) => !name || isReadAsLayer(reach(name))));
}

export function filesOfLayout({ layout: { documents, artifacts, images }, reach }: FoundLayout): Nest[] {
  const layers = images.flatMap((image) => image.layers.map(({ name }) => name));
  return [...documents, ...artifacts, ...layers].flatMap((name) => reach(name) ?? []);
}

/** `name` is relative to a layout's folder. A file with a digest for its name is a blob, and has a content of its own. */
export function isBookkeeping(name: string, { observation: { record } }: Nest): boolean {
  if (record.type === 'symlink') return name.endsWith('/layer.tar');
  return BOOKKEEPING.test(name) && record.format === undefined && (record.type === 'directory' || name.length !== 64);
}

/** By tag and platform, then by less and less. Gives those that are left. */
export function pairImages<T>(
  sides: [T[], T[]],
  imageOf: (value: T) => Image,
  onPair: (before: T, after: T) => void,
): [T[], T[]] {
  const keys: ((image: Image) => unknown)[] = [
    ({ tags, platform }) => [tags[0], platform],
    ({ tags, platform }) => [withoutVersion(tags.at(0)?.replace(/:[^:/]*$/, '') ?? ''), platform],
    ({ platform }) => platform,
  ];
  if (sides.every(({ length }) => length <= 1)) return pairBy(sides, () => '', onPair);
  return keys.reduce(
    (left, key, at) => pairBy(left, (value) => JSON.stringify([key(imageOf(value))]), onPair, { unique: at > 0 }),
    sides,
  );
}
