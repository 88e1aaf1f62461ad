import type { Limits } from '../options/limits';

/** How many times over an archive may use its own length in metadata that several members share. */
const REUSE = 64;

/**
 * Whether shared metadata has cost more than an archive of this length can account for.
 * Stored once and applied to every member, it would otherwise make the work quadratic.
 */
export function isOverused(usedBytes: number, archiveBytes: number, limits: Limits): boolean {
  return usedBytes > 4 * limits.metadataBytes + REUSE * archiveBytes;
}
