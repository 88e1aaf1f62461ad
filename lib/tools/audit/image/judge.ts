import type { Finding, Layer } from '../../../api/audit';
import { firstFew } from '../../../errors';
import type { Version } from '../../../formats/image/layered-files';
import { layerName } from '../../../names/layers';
import { finding } from '../findings';
import type { Observation } from '../observation';
import { filesOf, type FoundLayout, isReadAsLayer, type Layered, layoutsAmong } from './layouts';
import { flattened, type Nest, nestsOf } from './nesting';

function describe(layer: Omit<Layer, 'depth'>): string {
  return `${layerName(layer)}${layer.command === null ? '' : ` (${layer.command})`}`;
}

function label(nest: Nest, layer: Layer): void {
  for (const { observation } of nest.members) {
    const { record, safeInRoot } = observation;
    if (safeInRoot) record.findings = record.findings.filter((each) => !safeInRoot.includes(each));
  }
  // An image in this layer has labelled its own.
  for (const { record } of flattened([nest])) record.layer ??= { ...layer };
}

const hashOf = ({ holder }: Version<Layered>): string | null => holder.nest.observation.record.sha256;

/** One finding for each file that is shipped and not seen. If any image deletes it, it counts as deleted. */
function hiddenFiles(found: FoundLayout): Finding[] {
  const [deleted, replaced] = [new Map<Nest, Finding>(), new Map<Nest, Finding>()];
  const note = (
    into: typeof deleted,
    { member: { nest }, holder }: Version<Layered>,
    by: Omit<Layer, 'depth'>,
  ): void => {
    const { record, isShown } = nest.observation;
    if (!isShown || !record.layer || !['file', 'hardlink'].includes(holder.type) || into.has(nest)) return;
    const [code, verb] =
      into === deleted
        ? (['DELETED_IN_LATER_LAYER', 'deleted'] as const)
        : (['REPLACED_IN_LATER_LAYER', 'replaced'] as const);
    const message = `${verb} by ${describe(by)}, but still shipped in ${describe(record.layer)}`;
    into.set(nest, finding(code, message, [...record.path]));
  };
  for (const image of found.layout.images) {
    for (const { versions } of filesOf(image, found, (version, by) => note(deleted, version, by)).visible()) {
      const seen = versions[versions.length - 1];
      for (const version of versions)
        if (version.layer < seen.layer && version.holder.size !== 0 && hashOf(version) !== hashOf(seen))
          note(replaced, version, image.layers[seen.layer - 1]);
    }
  }
  for (const nest of deleted.keys()) replaced.delete(nest);
  return [...deleted.values(), ...replaced.values()];
}

/** Gives the layers in the order in which the manifests first name them. */
function judgeLayout(found: FoundLayout, archive: Nest | undefined): Nest[] {
  const { layout, reach } = found;
  const ordered = new Set<Nest>();
  const unseen = new Set<string>();
  for (const { name, ...layer } of layout.images.flatMap(({ layers }) => layers)) {
    const nest = reach(name);
    // One that a filter refused has been left out on purpose.
    if (name !== undefined && !isReadAsLayer(nest) && nest?.observation.isShown !== false) unseen.add(layerName(layer));
    if (!nest || ordered.has(nest)) continue;
    label(nest, { ...layer, depth: nest.observation.record.path.length - 1 });
    ordered.add(nest);
  }
  const own = (archive && layout.folder === '' ? archive : reach(layout.entryPoint))?.observation;
  const findings = hiddenFiles(found);
  if (unseen.size > 0) {
    const reason = `${firstFew([...unseen])} could not be read as a layer of this image, so what its layers hide is not known`;
    findings.push(finding('NOT_ENTERED', reason));
  }
  if (own && findings.length > 0) [own.record.findings, own.isShown] = [[...own.record.findings, ...findings], true];
  return [...ordered];
}

function judgeAmong(nests: Nest[], archive: Nest | undefined): void {
  for (const nest of nests) if (nest.members.length > 0) judgeAmong(nest.members, nest);
  const layers = new Set(layoutsAmong(nests).flatMap((found) => judgeLayout(found, archive)));
  const inOrder = layers.values();
  for (const [at, nest] of nests.entries()) if (layers.has(nest)) nests[at] = inOrder.next().value as Nest;
}

/** Labels and orders the layers of each image among these, and adds what follows from them. All else stays as it is. */
export function judgeImages(observations: Observation[]): Observation[] {
  const nests = nestsOf(observations);
  judgeAmong(nests, undefined);
  return flattened(nests);
}
