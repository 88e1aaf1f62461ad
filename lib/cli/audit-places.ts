import type { Layer } from '../api/audit';
import { printable } from '../printable';

/** A place as people read it: a layer of an image goes by its number, not its digest. Control characters are escaped. */
export function placeOf(path: string[], layer: Layer | undefined): string {
  return printable(path.map((name, depth) => (depth === layer?.depth ? `layer ${layer.number}` : name)).join(':'));
}
