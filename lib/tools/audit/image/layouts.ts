import type { Image, ImageLayer, Layout } from '../../../formats/image/layout';
import { LayeredFiles, type Version } from '../../../formats/image/layered-files';
import { LinkIndex } from '../../../names/link-index';
import type { AuditRecord } from '../../../api/audit';
import { diskName } from '../input-names';
import { nameOf, type Nest } from './nesting';

/** A layout, among the members of one archive or the files on disk. */
export interface FoundLayout {
  layout: Layout;
  /** The entry for one of the layout's names, if it was walked. */
  reach: (name: string | undefined) => Nest | undefined;
}

/** A layer's member, as the rules of layers see it. */
export type Layered = Pick<AuditRecord, 'type' | 'size' | 'linkTarget'> & { name: string; nest: Nest };

export function layoutsAmong(nests: Nest[]): FoundLayout[] {
  const layouts = nests.flatMap(({ observation }) => observation.layout ?? []);
  if (layouts.length === 0) return [];
  const links = new LinkIndex<Nest>();
  for (const nest of nests) {
    const { record, layout } = nest.observation;
    if (!layout) links.add({ ...record, name: record.path.length === 1 ? diskName(nameOf(nest)) : nameOf(nest) }, nest);
  }
  return layouts.map((layout) => ({
    layout,
    reach(name) {
      if (name === undefined) return undefined;
      const whole = layout.folderOnDisk === undefined ? name : diskName(layout.folderOnDisk + name);
      return links.get(links.realName(whole) ?? whole);
    },
  }));
}

export function isReadAsLayer(nest: Nest | undefined): boolean {
  return nest?.observation.record.format === 'tar' || nest?.observation.isBlank === true;
}

export function filesOf(
  { layers }: Image,
  { reach }: FoundLayout,
  onDeleted?: (version: Version<Layered>, by: ImageLayer) => void,
): LayeredFiles<Layered> {
  const files = new LayeredFiles<Layered>(onDeleted && ((version, number) => onDeleted(version, layers[number - 1])));
  for (const { name, number } of layers) {
    for (const nest of reach(name)?.members ?? []) {
      const { type, size, linkTarget } = nest.observation.record;
      if (!nest.observation.layout) files.add({ name: nameOf(nest), type, size, linkTarget, nest }, number);
    }
  }
  return files;
}
