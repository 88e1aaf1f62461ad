// The JSON files of a container image, as the OCI image specification and `docker save` lay them out.
import { MiB } from '../../../options/limits';

/** What registries accept for a manifest. */
export const LARGEST_DOCUMENT = 4 * MiB;
const LONGEST_COMMAND = 200;

/** Names in a `Manifest` and an `index` are relative to the image's folder. */
export interface Manifest {
  config: string | undefined;
  layers: string[];
}

export type ImageDocument =
  | { kind: 'saved'; manifests: Manifest[] }
  | { kind: 'index'; manifests: string[] }
  | ({ kind: 'manifest' } & Manifest)
  | { kind: 'config'; commands: (string | null)[] };

const ENTRY_POINT = /(?:^|\/)(?:manifest|index|config)\.json$/;

export function mayBeEntryPoint(name: string): boolean {
  return name.endsWith('.json') && ENTRY_POINT.test(name);
}

function field(value: unknown, name: string): unknown {
  return typeof value === 'object' && value !== null ? Reflect.get(value, name) : undefined;
}

/** Nothing, unless it is a list of which `read` understands every item. */
function listOf<Item>(value: unknown, read: (item: unknown) => Item | undefined): Item[] | undefined {
  const items = Array.isArray(value) ? value.map(read) : [];
  return items.length > 0 && items.every((item) => item !== undefined) ? items : undefined;
}

const asText = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);

function blobOf(descriptor: unknown): string | undefined {
  const digest = asText(field(descriptor, 'digest'));
  return digest && /^\w+:[\da-f]+$/.test(digest) ? `blobs/${digest.replace(':', '/')}` : undefined;
}

function savedManifestOf(item: unknown): Manifest | undefined {
  const layers = listOf(field(item, 'Layers'), asText);
  return layers && { config: asText(field(item, 'Config')), layers };
}

function commandOf(step: unknown): string | null {
  const command = asText(field(step, 'created_by'))?.replace(/\s+/g, ' ').trim();
  if (!command) return null;
  return command.length > LONGEST_COMMAND ? `${command.slice(0, LONGEST_COMMAND - 1)}…` : command;
}

/** Nothing, for any other bytes. */
export function documentOf(bytes: Buffer): ImageDocument | undefined {
  let json: unknown;
  try {
    json = JSON.parse(bytes.toString());
  } catch {
    return undefined;
  }
  const saved = listOf(json, savedManifestOf);
  if (saved) return { kind: 'saved', manifests: saved };
  const manifests = listOf(field(json, 'manifests'), blobOf);
  if (manifests) return { kind: 'index', manifests };
  const layers = listOf(field(json, 'layers'), blobOf);
  if (layers) return { kind: 'manifest', config: blobOf(field(json, 'config')), layers };
  const history = field(json, 'history');
  if (field(json, 'rootfs') === undefined && !Array.isArray(history)) return undefined;
  const steps: unknown[] = Array.isArray(history) ? history : [];
  return { kind: 'config', commands: steps.filter((step) => field(step, 'empty_layer') !== true).map(commandOf) };
}
