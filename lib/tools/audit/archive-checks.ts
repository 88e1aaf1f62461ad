import type { Finding } from '../../api/audit';
import type { EntryHeader, EntryInfo } from '../../api/entry';
import type { Inspector, Reading, Subject } from '../../formats/inspector';
import { finding } from './findings';
import { NameChecks } from './name-checks';
import { Overlaps } from './overlaps';

/** The checks that need all of one archive: its names, and where its bytes lie. */
export class ArchiveChecks implements Inspector {
  config: Record<string, string> | undefined;
  isOdd = false;
  private readonly names = new NameChecks();
  private overlaps: Overlaps | undefined;
  /** What was found of the member that comes next. */
  private coming: { header: EntryHeader; findings: Finding[] } | undefined;
  /** What has no member's record to go on. */
  private readonly late: [found: Finding, name: string | undefined][] = [];

  onExtent(header: EntryHeader, start: number, end: number): void {
    (this.overlaps ??= new Overlaps()).watch(header, start, end);
  }

  onConfig(config: Record<string, string>): void {
    this.config = config;
  }

  onOddity(code: Finding['code'], message: string, subject: Subject): void {
    this.isOdd = true;
    this.note(finding(code, message), subject);
  }

  onOtherReading(reading: Reading, subject: Subject): void {
    for (const found of this.names.checkOther(reading, subject)) this.note(found, subject);
  }

  /** For the member that has just come. Those that are false in a root file system also go to `safeInRoot`. */
  findingsOf(info: EntryInfo, safeInRoot: Finding[]): Finding[] {
    const findings = this.names.check(info, safeInRoot);
    const overlap = this.overlaps?.findingOf(info);
    if (overlap) findings.push(overlap);
    return this.coming?.header === info ? [...findings, ...this.coming.findings] : findings;
  }

  /** For the archive's own record, once it is over. */
  *lateFindings(archive: string[]): Generator<Finding> {
    for (const [found, name] of this.late) yield name === undefined ? found : { ...found, path: [...archive, name] };
    yield* this.names.lateFindings(archive);
  }

  private note(found: Finding, subject: Subject): void {
    if (typeof subject !== 'object') this.late.push([found, subject]);
    else if (this.coming?.header === subject) this.coming.findings.push(found);
    else this.coming = { header: subject, findings: [found] };
  }
}
