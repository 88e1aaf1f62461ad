// The one rule for a file that is both a file and an archive.
import type { Format } from '../formats/format';
import type { Share } from './visitor';

/** The codes that blame what can be read here, and those that blame an archive's bytes. */
const UNREADABLE = ['UNSUPPORTED', 'MISSING_PACKAGE', 'PASSWORD', 'LIMIT'];
const UNREADABLE_OR_DAMAGED = [...UNREADABLE, 'CORRUPT', 'TRUNCATED'];

export interface ArchivePlan {
  /** What goes to the matcher, and to the handler before the members. */
  readonly offers: 'whole' | 'front' | 'nothing';
  /** Whether the members follow, if the matcher took it. */
  readonly entersIfTaken: boolean;
  /** The errors in it that are told as the warning `NOT_ENTERED`. */
  readonly tolerates: readonly string[];
}

interface Wishes {
  share: Share;
  offerArchives: boolean | undefined;
  failsOnDamage: boolean | undefined;
}

export function planFor({ isAlsoFile }: Format, hasFront: boolean, wishes: Wishes): ArchivePlan {
  const { share, offerArchives, failsOnDamage } = wishes;
  const tolerates = isAlsoFile ? (failsOnDamage ? UNREADABLE : UNREADABLE_OR_DAMAGED) : [];
  const plan = (offers: ArchivePlan['offers'], entersIfTaken = true): ArchivePlan => ({
    offers,
    entersIfTaken,
    tolerates,
  });
  if (offerArchives !== undefined) return plan(offerArchives ? 'whole' : 'nothing');
  if (share === 'either') return plan('whole', false);
  if (share === 'whole' && isAlsoFile) return plan('whole');
  return plan(share === 'front' && hasFront ? 'front' : 'nothing');
}
