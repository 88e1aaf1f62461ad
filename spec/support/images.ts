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

/**
 * The files of an OCI layout that runtimes take. An image has `layers`, and may have a `platform`, a `tag` and a `config`.
 * With `saved`, the first is also in a manifest.json, as docker writes since version 25.
 */
export function layoutOf(images, { saved = false } = {}) {
  const files = { 'oci-layout': '{"imageLayoutVersion":"1.0.0"}' };
  const blob = (type, bytes) => {
    files[blobName(bytes)] = bytes;
    return { mediaType: `application/vnd.oci.image.${type}`, digest: `sha256:${digestOf(bytes)}`, size: bytes.length };
  };
  const manifests = images.map(({ layers, platform = 'linux/amd64', tag = 'app', config = {}, foreign = 0 }, at) => {
    const [os, architecture, variant] = platform.split('/');
    const rootfs = { type: 'layers', diff_ids: layers.map((layer) => `sha256:${digestOf(layer)}`) };
    const history = layers.map((_, index) => ({ created_by: `STEP ${index + 1}` }));
    const manifest = {
      schemaVersion: 2,
      config: blob('config.v1+json', JSON.stringify({ os, architecture, variant, config, rootfs, history })),
      layers: layers.map((layer) => blob('layer.v1.tar+gzip', gzipSync(layer))),
    };
    const nameOf = ({ digest }) => `blobs/${digest.replace(':', '/')}`;
    for (const layer of manifest.layers.slice(0, foreign)) {
      layer.urls = ['https://example.com/layer'];
      delete files[nameOf(layer)];
    }
    const entry = { Config: nameOf(manifest.config), RepoTags: [tag], Layers: manifest.layers.map(nameOf) };
    if (saved && at === 0) files['manifest.json'] = JSON.stringify([entry]);
    const annotations = { 'org.opencontainers.image.ref.name': tag };
    return { ...blob('manifest.v1+json', JSON.stringify(manifest)), annotations };
  });
  files['index.json'] = JSON.stringify({ schemaVersion: 2, manifests });
  return Object.fromEntries(Object.entries(files).sort());
}

export function blobName(bytes) {
  return `blobs/sha256/${digestOf(bytes)}`;
}

/** Those of the old `docker save`, where only the configuration has the layers' digests. `store` may compress or change one. */
export function legacyFiles(layers: Buffer[], store = (layer) => layer) {
  const names = layers.map((_, at) => `${digestOf(`id ${at}`)}/layer.tar`);
  const config = JSON.stringify({ rootfs: { diff_ids: layers.map((layer) => `sha256:${digestOf(layer)}`) } });
  return {
    ...Object.fromEntries(names.map((name, at) => [name, store(layers[at], at)])),
    [`${digestOf(config)}.json`]: config,
    'manifest.json': JSON.stringify([{ Config: `${digestOf(config)}.json`, Layers: names }]),
  };
}
