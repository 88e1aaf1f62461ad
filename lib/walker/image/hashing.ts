// Hashes a file that may be one of an image's, while it is walked.
import type { MaybePromise } from '../../async/maybe-promise';
import { regionSource } from '../../bytes/region-source';
import type { ByteSource } from '../../bytes/source';
import { tapped } from '../../bytes/taps';
import { HEAD_LENGTH } from '../../codecs/detect';
import { algorithmFor, type Hashes, hashFor, isNamedByDigest } from '../../formats/image/digests';
import { DocumentReader, type ImageDocument } from '../../formats/image/documents';
import { slashedName } from '../../names/layers';
import type { Stored } from '../../reader/layers';
import { lazily } from '../../util/lazily';
import type { Steps } from '../steps';
import type { Visit } from '../visit';

export type Walk = (stored: Stored) => MaybePromise<void>;

/** `docker save` lists the digest of a layer's tar, which some writers then compress. */
function hashUnpacked(visit: Visit): () => Hashes['unpacked'] {
  const hash = hashFor('');
  let bytes: ByteSource | undefined;
  visit.prepare = async ({ layers }) => {
    const top = await layers.peel();
    if (!layers.isCompressed) return;
    layers.replaceTop((bytes = tapped(top, (chunk) => hash.update(chunk), { hidesRegion: true })));
    await bytes.fill(HEAD_LENGTH);
  };
  return () => bytes && (bytes.failure ? null : hash.digest('hex'));
}

/**
 * Gives nothing unless the whole file was hashed. A walk that checks no digests wants one only to settle a doubt, so it
 * reads a file again where it can, and does not hash it in passing.
 */
export async function walkHashing(
  { visitor, input }: Steps,
  visit: Visit,
  stored: Stored,
  walk: Walk,
): Promise<{ hashes: Hashes; document: ImageDocument | undefined } | undefined> {
  const { info, tap } = visit;
  const isChecked = visitor.onImage !== undefined;
  const reader = isChecked ? new DocumentReader(info.size) : undefined;
  const name = slashedName(info);
  const tapsHash = algorithmFor(name) === 'sha256' ? tap?.sha256 : undefined;
  const hash = hashFor(name);
  const see = (chunk: Buffer): void => {
    if (!tapsHash) hash.update(chunk);
    reader?.write(chunk);
  };
  const open = lazily(() => {
    const source = typeof stored === 'function' ? stored() : stored;
    const region = isChecked ? undefined : source.region;
    return { source: region ? source : tapped(source, see), region };
  });
  const unpacked = isChecked && !isNamedByDigest(name) ? hashUnpacked(visit) : undefined;
  await walk(() => open().source);
  if (input.isOver() || (!isChecked && !visit.doubts?.length)) return undefined;
  const { source, region } = open();
  const rest = region ? tapped(regionSource(region), see) : source;
  await rest.skip(Infinity);
  if (rest.failure) return undefined;
  return { hashes: { stored: tapsHash?.() ?? hash.digest('hex'), unpacked: unpacked?.() }, document: reader?.end() };
}
