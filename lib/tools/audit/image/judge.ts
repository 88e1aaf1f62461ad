import { hash } from 'node:crypto';
import type { Layer } from '../../../api/audit';
import { normalName } from '../../../names/paths';
import { finding } from '../findings';
import type { Observation } from '../observation';
import { LayeredFiles } from './layers';
import { type Image, type Layout, layoutsAmong } from './manifests';
import { flattened, type Nest, nestsOf } from './nesting';

/** An empty tar is a record of zeros at most. */
const LARGEST_EMPTY_TAR = 10240;

function describe({ number, command }: Omit<Layer, 'depth'>): string {
  return `layer ${number}${command === null ? '' : ` (${command})`}`;
}

function label(nest: Nest, layer: Layer): void {
  for (const { observation } of nest.members) {
    const { record, safeInRoot } = observation;
    if (safeInRoot) record.findings = record.findings.filter((each) => !safeInRoot.includes(each));
  }
  // An image in this layer has labelled its own.
  for (const { record } of flattened([nest])) record.layer ??= { ...layer };
}

function isKnownWhole({ observation: { record, plain } }: Nest): boolean {
  const { size, sha256 } = plain ?? record;
  if (record.format !== undefined) return true;
  if (size === null || size > LARGEST_EMPTY_TAR) return false;
  return sha256 === hash('sha256', Buffer.alloc(size));
}

function reportDeleted(image: Image, own: Observation, reported: Set<Nest>): void {
  const files = new LayeredFiles();
  for (const layer of image) {
    for (const hidden of files.apply(layer.nest.members)) {
      const { record, isShown } = hidden.observation;
      if (!isShown || !record.layer || !['file', 'hardlink'].includes(record.type) || reported.has(hidden)) continue;
      reported.add(hidden);
      const message = `deleted by ${describe(layer)}, but still shipped in ${describe(record.layer)}`;
      own.record.findings.push(finding('DELETED_IN_LATER_LAYER', message, [...record.path]));
      own.isShown = true;
    }
  }
}

/** Gives the layers in the order in which the manifests first name them. */
function judgeLayout({ entryPoint, folder, images }: Layout, archive: Nest | undefined): Nest[] {
  const ordered = new Set<Nest>();
  for (const { nest, number, command } of images.flat()) {
    if (!ordered.has(nest)) label(nest, { number, command, depth: nest.observation.record.path.length - 1 });
    ordered.add(nest);
  }
  const isWholeArchive = archive !== undefined && normalName(folder) === '';
  const own = (isWholeArchive ? archive : entryPoint).observation;
  const reported = new Set<Nest>();
  for (const image of images) reportDeleted(image, own, reported);
  const layers = images[0].map(({ nest }) => nest);
  if (images.length === 1 && layers.every(isKnownWhole)) {
    const root = isWholeArchive ? own.record.path : [...own.record.path.slice(0, -1), folder.replace(/\/$/, '')];
    own.image = { root, layers: layers.map(({ observation }) => observation.record.path) };
  }
  return [...ordered];
}

function judgeAmong(nests: Nest[], archive: Nest | undefined): void {
  for (const nest of nests) if (nest.members.length > 0) judgeAmong(nest.members, nest);
  const layers = new Set(layoutsAmong(nests).flatMap((layout) => judgeLayout(layout, archive)));
  const inOrder = layers.values();
  for (const [at, nest] of nests.entries()) if (layers.has(nest)) nests[at] = inOrder.next().value as Nest;
}

/** Labels and orders the layers of each image among these, and adds what follows from them. All else stays as it is. */
export function judgeImages(observations: Observation[]): Observation[] {
  const nests = nestsOf(observations);
  judgeAmong(nests, undefined);
  return flattened(nests);
}
