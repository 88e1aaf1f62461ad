import { createHash, type Hash } from 'node:crypto';
import { Fault } from '../../errors';

/** A blob, a manifest in skopeo's `dir:`, or a configuration in `docker save`. A layer there may be named by another id. */
const NAMED_BY_DIGEST = /(?:^|\/)(?:sha256:)?([\da-f]{64}|[\da-f]{128})(?:(?:\.manifest)?\.json)?$/;

/** What a file's bytes hashed to, in hex. */
export interface Hashes {
  stored: string;
  /** For a compressed file that `isNamedByDigest` is not true of. `null` if it was not read to its end. */
  unpacked?: string | null | undefined;
}

export function isNamedByDigest(name: string): boolean {
  return NAMED_BY_DIGEST.test(name);
}

export function algorithmFor(name: string): 'sha256' | 'sha512' {
  return NAMED_BY_DIGEST.exec(name)?.[1].length === 128 ? 'sha512' : 'sha256';
}

export function hashFor(name: string): Hash {
  return createHash(algorithmFor(name));
}

/** For one of a layout's files: whether it has its digest, or the fault. Nothing, if that cannot be told. */
export function checkDigest(
  { diffIds }: { diffIds: ReadonlyMap<string, string> },
  name: string,
  { stored, unpacked = stored }: Hashes,
): true | Fault | undefined {
  const named = NAMED_BY_DIGEST.exec(name)?.[1];
  const [expected, actual] = named
    ? [named, stored]
    : [/^sha256:([\da-f]{64})$/.exec(diffIds.get(name) ?? '')?.[1], unpacked];
  if (expected === undefined || actual === null) return undefined;
  const reason = `does not have its digest: the image lists ${expected}, and its bytes give ${actual}`;
  return actual === expected || new Fault('CORRUPT', reason);
}
