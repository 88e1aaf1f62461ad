// What the files of a container image are called, and what a report calls a layer.
import type { Layer } from '../api/entry';

/** A blob, or a layer or a configuration as docker, podman, skopeo and crane name them. */
const PART =
  /(?:blobs\/sha\d+\/[\da-f]{64,}|(?:[^/]*\/)?layer\d*\.tar|(?:sha256:)?[\da-f]{64}(?:(?:\.manifest)?\.json|\.tar|\.tar\.gz)?)$/y;
const PART_ENDING = /(?:[\da-f]{64}(?:(?:\.manifest)?\.json|\.tar|\.tar\.gz)?|layer\d*\.tar)$/;
/** No name of a part is longer. */
const LONGEST_PART = 160;

/** For a name that an image's blob or layer could have: the folder that the image would be in, with its last slash. */
export function folderOfPart(name: string): string | undefined {
  if (!(name.length >= 64 ? PART_ENDING.test(name.slice(-80)) : name.endsWith('.tar'))) return undefined;
  for (let at = Math.max(0, name.length - LONGEST_PART); at < name.length; at++) {
    PART.lastIndex = at;
    if ((at === 0 || name[at - 1] === '/') && PART.test(name)) return name.slice(0, at);
  }
  return undefined;
}

/** What stands before a layer's number, and tells one image's folder from another's. */
export function folderOfLayer(name: string): string {
  return folderOfPart(name)?.replace(/^\.\//, '') ?? '';
}

/** `layer 2`, or `layer 2 of linux/arm64` where there are several images. After its folder, it is a location. */
export function layerName({ number, image }: Pick<Layer, 'number' | 'image'>): string {
  return `layer ${number}${image === undefined ? '' : ` of ${image}`}`;
}
