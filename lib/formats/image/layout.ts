// What a folder's documents say of the images in it. The walker, the audit and diff all go by this.
import { posix } from 'node:path';
import type { Layer } from '../../api/entry';
import type { MaybePromise } from '../../async/maybe-promise';
import type { ErrorCode, WarningCode } from '../../errors';
import { ENTRY_POINTS, layerName } from '../../names/layers';
import { groupsOf } from '../../util/groups';
import { getOrMake } from '../../util/lazily';
import { isNamedByDigest } from './digests';
import type { Descriptor, ImageConfig, ImageDocument, Manifest } from './documents';

/** A file that is there. */
export interface Found {
  /** Its normal name, after any links. */
  name: string;
  document: ImageDocument | undefined;
}

/** Looks a name up among the members of one archive, or on disk. */
export type Find = (name: string) => MaybePromise<Found | undefined>;

export interface ImageLayer extends Omit<Layer, 'depth'> {
  /** Its file, unless that is missing. */
  name: string | undefined;
}

export interface Image {
  /** Tells it from the others of its layout. An only image has none. */
  label?: string;
  platform: string | undefined;
  tags: string[];
  /** The file of its configuration, and the settings there. */
  config: { name: string; settings: ImageConfig['settings'] } | undefined;
  /** The lowest first. */
  layers: ImageLayer[];
  /** What it needs, and the folder lacks. */
  gaps: { code: ErrorCode | WarningCode; reason: string }[];
}

/** A folder that holds images. It is plain data, which a thread can send. All names are normal, and start with `folder`. */
export interface Layout {
  /** With its last slash, or empty. */
  folder: string;
  /** For files that are walked on disk: where they lie. `folder` is then empty. */
  folderOnDisk?: string;
  /** The file that lists them. */
  entryPoint: string;
  images: Image[];
  /** The indexes, manifests and configurations that were read. */
  documents: Set<string>;
  /** The data of what is listed and is no image: attestations, signatures, charts. */
  artifacts: Set<string>;
  /** By a file's name, where that does not tell it: the digest that it must have once it is unpacked. */
  diffIds: Map<string, string>;
}

interface Draft {
  image: Image;
  /** By a missing layer's number: whether any manifest has it as foreign. */
  missing: Map<number, boolean>;
  lacksConfig: boolean;
}

/** A chart or a signature has a manifest too, and an attestation's layers are JSON. */
function isImage({ layers }: Manifest, config: Found | undefined, found: (Found | undefined)[]): boolean {
  const isTar = ({ mediaType }: Descriptor, at: number): boolean =>
    mediaType === undefined ? !found[at]?.document : /\btar\b|rootfs/.test(mediaType);
  return (!config || config.document?.kind === 'config') && (layers.length === 0 || layers.some(isTar));
}

/** The first way of naming that tells them all apart. */
function label(images: Image[]): void {
  if (images.length < 2) return;
  const ways = [
    ({ platform }: Image) => platform,
    ({ tags }: Image) => tags.at(0),
    ({ tags, platform }: Image) => [tags.at(0), platform].filter(Boolean).join(' '),
  ];
  const way = ways.find((each) => new Set(images.map(each).filter(Boolean)).size === images.length);
  images.forEach((image, at) => (image.label = way?.(image) ?? `${ways[2](image) || 'image'} #${at + 1}`));
  const byNumber = groupsOf(
    images.flatMap(({ layers }) => layers),
    ({ number }) => number,
  );
  const isShared = new Map(
    [...byNumber].map(([number, layers]) => [number, layers.every(({ name }) => name === layers[0].name)]),
  );
  for (const image of images)
    for (const layer of image.layers) if (!isShared.get(layer.number)) layer.image = image.label;
}

class LayoutReader {
  private readonly layout: Layout;
  /** By their configurations and layers: since version 25 docker lists an image in both entry points. */
  private readonly drafts = new Map<string, Draft>();
  private readonly found = new Map<string, Promise<Found | undefined>>();

  constructor(
    folder: string,
    private readonly findFile: Find,
  ) {
    const [documents, artifacts] = [new Set<string>(), new Set<string>()];
    this.layout = { folder, entryPoint: '', images: [], documents, artifacts, diffIds: new Map() };
  }

  async read(): Promise<Layout | undefined> {
    const { layout } = this;
    for (const name of ENTRY_POINTS) {
      const kind = (await this.find(name))?.document?.kind;
      if (kind !== 'saved' && kind !== 'index' && kind !== 'manifest') continue;
      layout.entryPoint ||= layout.folder + name;
      await this.follow(name);
    }
    if (layout.entryPoint === '') return undefined;
    const drafts = [...this.drafts.values()];
    const hasLayers = ({ image }: Draft): boolean => image.layers.some(({ name }) => name !== undefined);
    // An index lists the platforms that were not saved too, and their manifests may have come along.
    const isAnySaved = drafts.some(hasLayers);
    const saved = drafts.filter(
      (each) => each.missing.size === 0 || (!each.lacksConfig && (hasLayers(each) || !isAnySaved)),
    );
    label((layout.images = saved.map(({ image }) => image)));
    for (const draft of saved) draft.image.gaps = gapsOf(draft);
    return layout;
  }

  /** skopeo's `dir:` has the blobs beside the manifest. A name cannot lead out of the folder. */
  private find(name: string): Promise<Found | undefined> {
    const look = async (each: string): Promise<Found | undefined> =>
      this.findFile(this.layout.folder + posix.join('/', each).slice(1));
    return getOrMake(this.found, name, async () => {
      const base = posix.basename(name);
      let found = await look(name);
      if (name.startsWith('blobs/')) found ??= (await look(base)) ?? (await look(`${base}.manifest.json`));
      // Its name is what a file is held to, so a link to one of another name does not stand for it.
      return isNamedByDigest(name) && !found?.name.includes(base) ? undefined : found;
    });
  }

  /** An index may list indexes. Each document is read once for each tag that leads to it. */
  private async follow(entryPoint: string): Promise<void> {
    const pending: Descriptor[] = [{ name: entryPoint }];
    const seen = new Set<string>();
    for (const { name, tags = [] } of pending) {
      const key = JSON.stringify([name, tags]);
      const found = seen.has(key) ? undefined : await this.find(name);
      seen.add(key);
      if (!found) continue;
      const { document = { kind: 'other' } } = found;
      this.layout[document.kind === 'other' ? 'artifacts' : 'documents'].add(found.name);
      if (document.kind === 'manifest') await this.add({ ...document, tags }, false);
      if (document.kind === 'saved') for (const manifest of document.manifests) await this.add(manifest, true);
      if (document.kind === 'index')
        for (const each of document.manifests) pending.push(tags.length > 0 ? { ...each, tags } : each);
    }
  }

  private async add(manifest: Manifest, isSaved: boolean): Promise<void> {
    const { layout } = this;
    const file = manifest.config && (await this.find(manifest.config.name));
    const found: (Found | undefined)[] = [];
    for (const { name } of manifest.layers) found.push(await this.find(name));
    if (!isSaved && !isImage(manifest, file, found)) {
      for (const each of [file, ...found]) if (each) layout.artifacts.add(each.name);
      return;
    }
    const config = file?.document?.kind === 'config' ? file.document : undefined;
    if (file && config) layout.documents.add(file.name);
    const { commands = [], diffIds = [] } = config ?? {};
    const layers = found.map((each, at) => {
      if (each && diffIds.length === found.length && isSaved) layout.diffIds.set(each.name, diffIds[at]);
      return { name: each?.name, number: at + 1, command: commands.length === found.length ? commands[at] : null };
    });
    const key = JSON.stringify([file?.name, layers.map(({ name }) => name)]);
    const { image, missing } = getOrMake(this.drafts, key, () => ({
      image: {
        platform: config?.platform,
        tags: [],
        gaps: [],
        config: file && config && { name: file.name, settings: config.settings },
        layers,
      },
      missing: new Map<number, boolean>(),
      lacksConfig: manifest.config !== undefined && !file,
    }));
    for (const tag of manifest.tags ?? []) image.tags.push(tag);
    for (const [at, { isForeign = manifest.foreign?.includes(diffIds[at]) }] of manifest.layers.entries())
      if (!found[at]) missing.set(at + 1, missing.get(at + 1) === true || isForeign === true);
  }
}

function gapsOf({ image, missing, lacksConfig }: Draft): Image['gaps'] {
  const gaps = [...missing].map(([number, isForeign]): Image['gaps'][number] => {
    const name = layerName({ number, image: image.label });
    return isForeign
      ? {
          code: 'NOT_ENTERED',
          reason: `${name} is a foreign layer, which was not saved with the image, and is not read`,
        }
      : { code: 'NOT_FOUND', reason: `${name} is listed in the image's manifest, and its file is missing` };
  });
  const reason = `the configuration of ${image.label ?? 'the image'} is listed in its manifest, and its file is missing`;
  return lacksConfig ? [...gaps, { code: 'NOT_FOUND', reason }] : gaps;
}

/** Nothing, unless the folder has an index or a manifest. */
export function readLayout(folder: string, find: Find): Promise<Layout | undefined> {
  return new LayoutReader(folder, find).read();
}
