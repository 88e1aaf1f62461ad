// The JSON files of a container image, as the OCI image specification and `docker save` lay them out.
import { MiB } from '../../options/limits';

/** What registries accept for a manifest. */
export const LARGEST_DOCUMENT = 4 * MiB;
const LONGEST_COMMAND = 200;

/** What one document says of another file. */
export interface Descriptor {
  /** Relative to the image's folder. */
  name: string;
  mediaType?: string | undefined;
  /** It is to be fetched from elsewhere. */
  isForeign?: boolean;
  tags?: string[];
}

export interface Manifest {
  config: Descriptor | undefined;
  layers: Descriptor[];
  tags?: string[];
  /** In `docker save`: the digests of the unpacked layers that are foreign. */
  foreign?: string[];
}

export interface ImageConfig {
  platform: string | undefined;
  /** For each layer: what made it, and the digest of its unpacked tar. */
  commands: (string | null)[];
  diffIds: string[];
  /** The run-time configuration, each value as JSON. */
  settings: Record<string, string>;
}

export type ImageDocument =
  | { kind: 'saved'; manifests: Manifest[] }
  | { kind: 'index'; manifests: Descriptor[] }
  | ({ kind: 'manifest' } & Manifest)
  | ({ kind: 'config' } & ImageConfig)
  | { kind: 'other' };

const OTHER: ImageDocument = { kind: 'other' };
const TAG_ANNOTATIONS = ['io.containerd.image.name', 'org.opencontainers.image.ref.name'];
/** Old builders left the ids of the build's own containers among the settings. No runtime uses them. */
const BUILD_TRACES = ['Hostname', 'Image'];

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** Go reads these files, and it takes a key in any letter case, and the last of several. */
function field(value: unknown, name: string): unknown {
  const folded = (key: string): string => key.toUpperCase().toLowerCase();
  return isObject(value) ? Object.entries(value).findLast(([key]) => folded(key) === folded(name))?.[1] : undefined;
}

/** Nothing, unless it is a list of which `read` understands every item. */
function listOf<Item>(value: unknown, read: (item: unknown) => Item | undefined): Item[] | undefined {
  const items = Array.isArray(value) ? value.map(read) : undefined;
  return items?.every((item) => item !== undefined) ? items : undefined;
}

const asText = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);

function descriptorOf(value: unknown): Descriptor | undefined {
  const digest = asText(field(value, 'digest'));
  if (!digest || !/^\w+:[\da-f]+$/.test(digest)) return undefined;
  const mediaType = asText(field(value, 'mediaType'));
  return {
    name: `blobs/${digest.replace(':', '/')}`,
    mediaType,
    isForeign: /foreign|nondistributable/.test(mediaType ?? '') || Array.isArray(field(value, 'urls')),
    tags: TAG_ANNOTATIONS.flatMap((key) => asText(field(field(value, 'annotations'), key)) || []).slice(0, 1),
  };
}

function savedManifestOf(item: unknown): Manifest | undefined {
  const named = (name: unknown): Descriptor | undefined => (typeof name === 'string' ? { name } : undefined);
  const layers = listOf(field(item, 'Layers'), named);
  const [tags, foreign] = [listOf(field(item, 'RepoTags'), asText), Object.keys(field(item, 'LayerSources') ?? {})];
  return layers && { config: named(field(item, 'Config')), layers, tags, foreign };
}

function commandOf(step: unknown): string | null {
  const command = asText(field(step, 'created_by'))?.replace(/\s+/g, ' ').trim();
  if (!command) return null;
  return command.length > LONGEST_COMMAND ? `${command.slice(0, LONGEST_COMMAND - 1)}…` : command;
}

/** One text for a value, in whatever order its keys were written. */
function canonical(value: unknown): string {
  const sorted = (object: object): object =>
    Object.fromEntries(Object.entries(object).sort(([a], [b]) => (a < b ? -1 : 1)));
  return JSON.stringify(value, (_, each: unknown) => (isObject(each) && !Array.isArray(each) ? sorted(each) : each));
}

/** Writers differ in whether they leave out what is empty. */
function configOf(json: unknown, history: unknown[]): ImageConfig {
  const [os, architecture, variant] = ['os', 'architecture', 'variant'].map((key) => asText(field(json, key)));
  const platform = [os, architecture, variant].filter(Boolean).join('/') || undefined;
  const settings = [...Object.entries(field(json, 'config') ?? {}), ['platform', platform ?? ''] as const]
    .map(([key, value]) => [key, canonical(value)] as const)
    .filter(([key, text]) => !/^(null|false|""|\[\]|\{\})$/.test(text) && !BUILD_TRACES.includes(key));
  return {
    platform,
    commands: history.filter((step) => field(step, 'empty_layer') !== true).map(commandOf),
    diffIds: listOf(field(field(json, 'rootfs'), 'diff_ids'), asText) ?? [],
    settings: Object.fromEntries(settings),
  };
}

function documentIn(json: unknown): ImageDocument {
  const saved = listOf(json, savedManifestOf);
  if (saved?.length) return { kind: 'saved', manifests: saved };
  const manifests = listOf(field(json, 'manifests'), descriptorOf);
  if (manifests?.length) return { kind: 'index', manifests };
  const [config, layers] = [descriptorOf(field(json, 'config')), listOf(field(json, 'layers') ?? [], descriptorOf)];
  if (layers && (config ?? layers.length > 0)) return { kind: 'manifest', config, layers };
  const history = field(json, 'history');
  if (field(json, 'rootfs') === undefined && !Array.isArray(history)) return OTHER;
  return { kind: 'config', ...configOf(json, Array.isArray(history) ? history : []) };
}

/** Gathers a file's bytes for as long as it may be a document. */
export class DocumentReader {
  private chunks: Buffer[] | undefined;
  private length = 0;

  constructor(size: number | null) {
    if ((size ?? 0) <= LARGEST_DOCUMENT) this.chunks = [];
  }

  get wantsMore(): boolean {
    return this.chunks !== undefined;
  }

  write(chunk: Buffer): void {
    const isOther = this.length === 0 && !/^\s*([[{]|$)/.test(chunk.toString('latin1', 0, 64));
    this.length += chunk.length;
    if (isOther || this.length > LARGEST_DOCUMENT) this.chunks = undefined;
    this.chunks?.push(chunk);
  }

  /** Nothing, if the bytes are no JSON. */
  end(): ImageDocument | undefined {
    try {
      return this.chunks && documentIn(JSON.parse(Buffer.concat(this.chunks).toString()));
    } catch {
      return undefined;
    }
  }
}
