// What the files of a container image are called, and what a report calls a layer.
import type { EntryInfo, Layer } from '../api/entry';

/** A blob, or a layer or a configuration as docker, podman, skopeo and crane name them. */
const PART =
  /(?:blobs\/sha\d+\/[\da-f]{64,}|(?:[^/]*\/)?layer\d*\.tar|(?:sha256:)?[\da-f]{64}(?:(?:\.manifest)?\.json|\.tar|\.tar\.gz)?)$/y;
/** Every part but a plain `layer.tar` has digits of a digest this far from its end. Most names fail that at once. */
const DIGITS = /[\da-f]{32}/y;
const DIGITS_FROM_END = 50;
/** No name of a part is longer. */
const LONGEST_PART = 160;

/** On disk, Windows has backslashes between the parts of a name. */
export function slashedName({ name, path }: Pick<EntryInfo, 'name' | 'path'>): string {
  return path.length === 1 && process.platform === 'win32' ? name.replaceAll('\\', '/') : name;
}

/** For a name that an image's blob or layer could have: the folder that the image would be in, with its last slash. */
export function folderOfPart(name: string): string | undefined {
  DIGITS.lastIndex = name.length - DIGITS_FROM_END;
  if (!(name.length >= 64 && DIGITS.test(name)) && !name.endsWith('.tar')) return undefined;
  for (let at = Math.max(0, name.length - LONGEST_PART); at < name.length; at++) {
    PART.lastIndex = at;
    if ((at === 0 || name[at - 1] === '/') && PART.test(name)) return name.slice(0, at);
  }
  return undefined;
}

/** The files that list a folder's images. */
export const ENTRY_POINTS = ['manifest.json', 'index.json'];

/** As `folderOfPart`, for an entry point, or a configuration as jib names it. */
export function folderOfEntryPoint(name: string): string | undefined {
  if (!name.endsWith('.json')) return undefined;
  const folder = name.slice(0, name.lastIndexOf('/') + 1);
  return [...ENTRY_POINTS, 'config.json'].includes(name.slice(folder.length)) ? folder : undefined;
}

/** Where a `layerName` starts, in the names of a location. */
export const LAYER_NAME = /(?<=^|[:/])layer \d+(?=$|:| of )/;

/** What stands before a layer's number, and tells one image's folder from another's. */
export function folderOfLayer(name: string): string {
  return (folderOfPart(name) ?? name.slice(0, Math.max(0, name.search(LAYER_NAME)))).replace(/^\.\//, '');
}

/** `layer 2`, or `layer 2 of linux/arm64` where there are several images. After its folder, it is a location. */
export function layerName({ number, image }: Pick<Layer, 'number' | 'image'>): string {
  return `layer ${number}${image === undefined ? '' : ` of ${image}`}`;
}

/** A record's path as people read it, which is a location too. */
export function withLayerName({ path, layer }: { path: string[]; layer?: Layer }): string[] {
  return layer && layer.depth >= 0 ? path.with(layer.depth, folderOfLayer(path[layer.depth]) + layerName(layer)) : path;
}
