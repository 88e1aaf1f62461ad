import { beforeNul } from '../../bytes/buffers';
import type { ByteSource } from '../../bytes/source';
import type { EntryHeader } from '../../entry';
import { Fault } from '../../errors';
import { limitFault } from '../../limits';
import type { FormatContext } from '../format';
import { paddingOf } from './header';
import { applyPax, parsePaxRecords, type PaxRecord } from './pax';

/** Long names (L, K), pax records (x, g, and Solaris's X) and Solaris ACLs (A): they describe what follows. */
export const EXTENSION_FLAGS = 'LKxXgA';

/** What the extension headers have said so far of the coming entry. */
export class Extensions {
  records: PaxRecord[] = [];
  /** An entry must follow. */
  isPending = false;
  /** Its metadata was over the limit, so its name and size cannot be trusted. */
  isRefused = false;
  private readonly globals = new Map<string, Buffer>();
  private globalBytes = 0;
  private length = 0;
  private longName: Buffer | undefined;
  private longLink: Buffer | undefined;

  constructor(
    private readonly archive: ByteSource,
    private readonly context: FormatContext,
  ) {}

  get hasGlobals(): boolean {
    return this.globals.size > 0;
  }

  /** Reads the data of the extension header just consumed. */
  async read(flag: string, size: number): Promise<void> {
    const { archive, context } = this;
    const place = `at byte ${archive.position}`;
    const stored = size + paddingOf(size);
    if (flag !== 'g') {
      this.isPending = true;
      this.length += size;
    }
    if ((flag === 'g' ? this.globalBytes + size : this.length) > context.limits.metadataBytes) {
      if ((await archive.skip(stored)) < stored) throw archive.cut('an extended tar header');
      if (!this.isRefused)
        context.report(limitFault(context.limits, 'metadataBytes', `the metadata ${place} is too long`));
      this.isRefused ||= flag !== 'g';
      return;
    }
    const data = (await archive.readExactly(stored, 'an extended tar header')).subarray(0, size);
    if (flag === 'L') this.longName = Buffer.from(beforeNul(data));
    else if (flag === 'K') this.longLink = beforeNul(data);
    else if (flag !== 'A') {
      const records = flag === 'g' ? [] : this.records;
      if (!parsePaxRecords(data, records))
        context.report(new Fault('CORRUPT', `the pax header ${place} has a bad record`));
      if (flag === 'g') this.setGlobals(records);
    }
  }

  applyTo(header: EntryHeader): void {
    const { context, longName, longLink } = this;
    if (longName) {
      header.nameBytes = longName;
      header.name = context.decodeName(longName);
    }
    if (longLink && header.linkTarget !== undefined) header.linkTarget = context.decodeName(longLink);
    if (this.records.length === 0 && !this.hasGlobals) return;
    const records = new Map(this.globals);
    for (const [key, value] of this.records) records.set(key, value);
    const invalid = applyPax(header, records, context.decodeName);
    if (invalid) context.report(new Fault('CORRUPT', `its pax ${invalid} is not a valid number`).within(header.name));
  }

  reset(): void {
    this.records = [];
    this.isPending = this.isRefused = false;
    this.length = 0;
    this.longName = this.longLink = undefined;
  }

  private setGlobals(records: PaxRecord[]): void {
    for (const [key, value] of records) {
      const old = this.globals.get(key);
      if (old) this.globalBytes -= key.length + old.length;
      this.globals.delete(key);
      if (value.length === 0) continue;
      this.globals.set(key, Buffer.from(value));
      this.globalBytes += key.length + value.length;
    }
  }
}
