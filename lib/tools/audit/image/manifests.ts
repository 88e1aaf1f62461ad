import { posix } from 'node:path';
import { LinkIndex } from '../../../names/link-index';
import type { ImageDocument, Manifest } from './documents';
import { nameOf, type Nest } from './nesting';

/** Its layers, the lowest first. They have commands if the history fits them. */
export type Image = { nest: Nest; number: number; command: string | null }[];

/** A folder that holds one or more images. */
export interface Layout {
  /** The file that lists them, and the folder that it is in, with its last slash. */
  entryPoint: Nest;
  folder: string;
  images: Image[];
}

type Find = (name: string) => Nest | undefined;

function imageOf({ config, layers: names }: Manifest, find: Find, needsConfig: boolean): Image[] {
  const layers = names.map(find);
  const document = config === undefined ? undefined : find(config)?.observation.document;
  const isFile = (layer: Nest | undefined): layer is Nest => layer?.observation.record.type === 'file';
  // A chart or a signature has a manifest too, and an attestation's layers are JSON.
  const isImage =
    !needsConfig || (document?.kind === 'config' && layers.some((each) => each?.observation.record.format));
  if (!isImage || !layers.every(isFile)) return [];
  const commands = document?.kind === 'config' && document.commands.length === layers.length ? document.commands : [];
  return [layers.map((nest, index) => ({ nest, number: index + 1, command: commands[index] ?? null }))];
}

/** An index may list indexes, and platforms that were not saved. */
function imagesOf(entryPoint: ImageDocument, find: Find): Image[] {
  if (entryPoint.kind === 'saved') return entryPoint.manifests.flatMap((manifest) => imageOf(manifest, find, false));
  const images: Image[] = [];
  const documents = new Set<ImageDocument | undefined>([entryPoint]);
  for (const document of documents) {
    if (document?.kind === 'manifest') images.push(...imageOf(document, find, true));
    if (document?.kind === 'index')
      for (const name of document.manifests) documents.add(find(name)?.observation.document);
  }
  return images;
}

/** Among the members of one archive, or files on disk. */
export function layoutsAmong(nests: Nest[]): Layout[] {
  const entryPoints = nests.filter(({ observation }) => observation.isEntryPoint);
  if (entryPoints.length === 0) return [];
  // docker saves a layer that it has already as a link to the first.
  const links = new LinkIndex<Nest>();
  for (const nest of nests) links.add({ ...nest.observation.record, name: nameOf(nest) }, nest);
  const reach: Find = (name) => links.get(links.realName(name) ?? name);
  const layouts = new Map<string, Layout>();
  for (const entryPoint of entryPoints) {
    const { document, imageHome } = entryPoint.observation;
    const folder = imageHome?.folder ?? '';
    // skopeo's `dir:` has the blobs beside the manifest.
    const find: Find = (name) => reach(folder + name) ?? reach(folder + posix.basename(name));
    const images = document ? imagesOf(document, find) : [];
    // Since version 25 docker writes both entry points, and only manifest.json is sure to list just what was saved.
    const isBetter = document?.kind === 'saved' || !layouts.has(folder);
    if (images.length > 0 && isBetter) layouts.set(folder, { entryPoint, folder, images });
  }
  return [...layouts.values()];
}
