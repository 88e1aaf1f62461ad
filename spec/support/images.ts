import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';

const digestOf = (bytes) => createHash('sha256').update(bytes).digest('hex');

function configOf(layers) {
  const steps = layers.map((_, index) => ({ created_by: `STEP ${index + 1}` }));
  return JSON.stringify({
    rootfs: { type: 'layers' },
    history: [{ created_by: 'ENV A=1', empty_layer: true }, ...steps],
  });
}

/** The files of an OCI layout, sorted by name as its writers leave them. */
export function ociFiles(layers: Buffer[]) {
  const files = {};
  const blob = (bytes) => {
    files[`blobs/sha256/${digestOf(bytes)}`] = bytes;
    return { digest: `sha256:${digestOf(bytes)}` };
  };
  const manifest = { config: blob(configOf(layers)), layers: layers.map((layer) => blob(gzipSync(layer))) };
  const attestation = { config: blob('{"rootfs":{}}'), layers: [blob('{"_type":"statement"}')] };
  const notSaved = { digest: `sha256:${'0'.repeat(64)}` };
  const index = { manifests: [notSaved, blob(JSON.stringify(manifest)), blob(JSON.stringify(attestation))] };
  files['index.json'] = JSON.stringify({ manifests: [blob(JSON.stringify(index))] });
  files['oci-layout'] = '{"imageLayoutVersion":"1.0.0"}';
  return Object.fromEntries(Object.entries(files).sort());
}

/** Those of `skopeo copy` to `dir:`. */
export function skopeoFiles(layers: Buffer[]) {
  const blobs = [configOf(layers), ...layers.map((layer) => gzipSync(layer))];
  const [config, ...rest] = blobs.map((bytes) => ({ digest: `sha256:${digestOf(bytes)}` }));
  return {
    ...Object.fromEntries(blobs.map((bytes) => [digestOf(bytes), bytes]).sort()),
    'manifest.json': JSON.stringify({ config, layers: rest }),
  };
}

/** Those of `docker save` before version 25, the top layer first. */
export function savedFiles(layers: Buffer[]) {
  const names = layers.map((layer) => `${digestOf(layer)}/layer.tar`);
  const config = `${digestOf(configOf(layers))}.json`;
  return {
    ...Object.fromEntries(names.map((name, index) => [name, layers[index]]).reverse()),
    [config]: configOf(layers),
    'manifest.json': JSON.stringify([{ Config: config, Layers: names }]),
  };
}
