import type { Finding } from '../../api/audit';
import type { EntryHeader, EntryInfo } from '../../api/entry';
import type { Inspector } from '../../formats/inspector';
import { NameChecks } from './name-checks';
import { Overlaps } from './overlaps';

/** The checks that need all of one archive: its names, and where its bytes lie. */
export class ArchiveChecks implements Inspector {
  config: Record<string, string> | undefined;
  private readonly names = new NameChecks();
  private overlaps: Overlaps | undefined;

  onExtent(header: EntryHeader, start: number, end: number): void {
    (this.overlaps ??= new Overlaps()).watch(header, start, end);
  }

  onConfig(config: Record<string, string>): void {
    this.config = config;
  }

  /** For the member that has just come. Those that are false in a root file system also go to `safeInRoot`. */
  findingsOf(info: EntryInfo, safeInRoot: Finding[]): Finding[] {
    const findings = [...this.names.check(info, safeInRoot)];
    const overlap = this.overlaps?.findingOf(info);
    if (overlap) findings.push(overlap);
    return findings;
  }

  /** For the archive's own record, once it is over. */
  lateFindings(archive: string[]): Iterable<Finding> {
    return this.names.lateFindings(archive);
  }
}
