// The one rule for a file that is both a file and an archive.
import { Fault } from '../errors';
import type { Format } from '../formats/format';
import type { Tolerance } from '../reader/content';
import type { Share } from './visitor';

/** A sound archive can give these. */
const UNREADABLE = ['UNSUPPORTED', 'MISSING_PACKAGE', 'PASSWORD', 'LIMIT'];
const UNREADABLE_OR_DAMAGED = [...UNREADABLE, 'CORRUPT', 'TRUNCATED'];

export interface ArchivePlan {
  /** What goes to the matcher, and to the handler before the members. `scripts` are the front of a package. */
  readonly offers: 'whole' | 'front' | 'scripts' | 'nothing';
  /** Whether the members follow, if the matcher took it. */
  readonly entersIfTaken: boolean;
  /** The errors in it that are told as the warning `NOT_ENTERED`. */
  readonly tolerates: readonly string[];
}

interface Wishes {
  share: Share;
  offerArchives: boolean | undefined;
  failsOnDamage: boolean | undefined;
  /** The visitor has an inspector, and hears of a package's scripts through that. */
  inspects: boolean;
}

export function planFor({ isAlsoFile, hasScripts }: Format, hasFront: boolean, wishes: Wishes): ArchivePlan {
  const { share, offerArchives, failsOnDamage, inspects } = wishes;
  const tolerates = isAlsoFile ? (failsOnDamage ? UNREADABLE : UNREADABLE_OR_DAMAGED) : [];
  const plan = (offers: ArchivePlan['offers'], entersIfTaken = true): ArchivePlan => ({
    offers,
    entersIfTaken,
    tolerates,
  });
  if (offerArchives !== undefined) return plan(offerArchives ? 'whole' : 'nothing');
  if (share === 'either') return plan('whole', false);
  if (share === 'whole' && isAlsoFile) return plan('whole');
  if (share === 'front' && hasScripts && !inspects) return plan('scripts');
  return plan(share === 'front' && hasFront ? 'front' : 'nothing');
}

/** The fault as the plan has it told. `outcome` is what became of the file. */
export function tolerated({ tolerates }: ArchivePlan, fault: Fault, outcome: string): Fault {
  if (!tolerates.includes(fault.code) || fault.abandonsInput) return fault;
  const warning = new Fault('NOT_ENTERED', `${outcome}: ${fault.fullReason}`, fault);
  if (fault.remedy) warning.remedy = { ...fault.remedy, problem: `${outcome}: ${fault.remedy.problem}` };
  return warning;
}

/** For all that lies in the archive. `cut` ended the file's own bytes early, and is not told twice. */
export function toleranceFor(plan: ArchivePlan, cut: Fault | undefined): Tolerance {
  const seen = new WeakSet<Fault>();
  const isCutTold = cut !== undefined && (plan.offers !== 'whole' || cut.reported);
  return (fault) => {
    if (seen.has(fault) || (isCutTold && (fault === cut || fault.code === 'TRUNCATED'))) return undefined;
    const told = tolerated(plan, fault, 'is not read to its end');
    if (told !== fault) seen.add(fault);
    return told;
  };
}
