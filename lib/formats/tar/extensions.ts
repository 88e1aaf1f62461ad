import type { EntryHeader } from '../../api/entry';
import { andThen, type MaybePromise } from '../../async/maybe-promise';
import { beforeNul } from '../../bytes/buffers';
import { losingRestOf } from '../../bytes/members';
import type { ByteSource } from '../../bytes/source';
import { Fault } from '../../errors';
import { limitFault } from '../../options/limits';
import type { FormatContext } from '../format';
import { isOverused } from '../reused-metadata';
import { paddingOf } from './header';
import { applyPax, parsePaxRecords, type PaxRecord } from './pax';

/** Long names (L, K), pax records (x, g, and Solaris's X) and Solaris ACLs (A): they describe what follows. */
export const EXTENSION_FLAGS = 'LKxXgA';

/** About what a record costs to hold, however short it is. */
const RECORD_BYTES = 128;
const RECORDS_ALWAYS_ALLOWED = 1024;
const CONTINUED_NAME = 'GNU.volume.filename';

/** What the extension headers have said so far of the coming entry. */
export class Extensions {
  records: PaxRecord[] = [];
  /** An entry must follow. */
  isPending = false;
  /** Its metadata was over the limit, so its name and size cannot be trusted. */
  isRefused = false;
  /** The archive has had a pax header. */
  isPax = false;
  /** The real name of the coming entry, if it is the rest of a file that an earlier volume began. */
  continuedName: Buffer | undefined;
  private readonly globals = new Map<string, Buffer>();
  private globalBytes = 0;
  private globalBytesUsed = 0;
  private length = 0;
  private longName: Buffer | undefined;
  private longLink: Buffer | undefined;

  constructor(
    private readonly archive: ByteSource,
    private readonly context: FormatContext,
  ) {}

  private get hasGlobals(): boolean {
    return this.globals.size > 0;
  }

  /** All that the global records give a member is a short comment, as in what `git archive` writes. */
  get areGlobalsIdle(): boolean {
    return this.globals.size === Number(this.globals.has('comment')) && this.globalBytes <= RECORD_BYTES;
  }

  get isSparse(): boolean {
    return this.records.some(([key]) => key.startsWith('GNU.sparse.'));
  }

  /** Reads the data of the extension header just consumed. Gives it with its padding, unless it is too long. */
  read(flag: string, size: number): MaybePromise<Buffer | undefined> {
    const { archive, context } = this;
    const { position } = archive;
    const stored = size + paddingOf(size);
    if (flag !== 'g') {
      this.isPending = true;
      this.length += size;
    }
    const isTooLong = (flag === 'g' ? this.globalBytes + size : this.length) > context.limits.metadataBytes;
    const reading = isTooLong ? archive.skip(stored) : andThen(archive.fill(stored), () => archive.buffered);
    return andThen(reading, (found) => {
      if (found < stored) throw losingRestOf(context.origin.name, archive.cut('an extended tar header'));
      if (isTooLong) {
        this.refuse(flag, `the metadata at byte ${position} is too long`);
        return undefined;
      }
      const padded = archive.take(stored);
      const data = padded.subarray(0, size);
      if (flag === 'L') this.longName = Buffer.from(beforeNul(data));
      else if (flag === 'K') this.longLink = beforeNul(data);
      else if (flag !== 'A') this.addRecords(flag, data, position);
      return this.isRefused ? undefined : padded;
    });
  }

  applyTo(header: EntryHeader): void {
    const { context, longName, longLink } = this;
    if (longName) {
      header.nameBytes = longName;
      header.name = context.decodeName(longName);
    }
    if (this.hasGlobals) this.chargeForGlobals();
    if (longLink && header.linkTarget !== undefined) header.linkTarget = context.decodeName(longLink);
    if (this.records.length === 0 && !this.hasGlobals) return;
    const records = new Map(this.globals);
    for (const [key, value] of this.records) records.set(key, value);
    const invalid = applyPax(header, records, context.decodeName);
    if (invalid) context.report(new Fault('CORRUPT', `its pax ${invalid} is not a valid number`).within(header.name));
  }

  reset(): void {
    if (this.records.length > 0) this.records = [];
    this.isPending = this.isRefused = false;
    this.length = 0;
    this.longName = this.longLink = this.continuedName = undefined;
  }

  private refuse(flag: string, reason: string): void {
    if (!this.isRefused) this.context.report(limitFault(this.context.limits, 'metadataBytes', reason));
    this.isRefused ||= flag !== 'g';
  }

  private addRecords(flag: string, data: Buffer, position: number): void {
    const { context } = this;
    const records = flag === 'g' ? [] : this.records;
    const allowed = Math.max(RECORDS_ALWAYS_ALLOWED, context.limits.metadataBytes / RECORD_BYTES);
    const most = flag === 'g' ? allowed - this.globals.size : allowed;
    this.isPax = true;
    if (!parsePaxRecords(data, records, most))
      context.report(new Fault('CORRUPT', `the pax header at byte ${position} has a bad record`));
    if (records.length > most) {
      this.refuse(flag, `the pax header at byte ${position} has too many records`);
      // Only the size is still needed, to find the next entry.
      if (flag !== 'g') this.records = records.filter(([key]) => key === 'size').slice(-1);
    } else if (flag === 'g') this.setGlobals(records);
  }

  /** Every entry gets its own copy of the global records. */
  private chargeForGlobals(): void {
    const { archive, context, globals } = this;
    this.globalBytesUsed += this.globalBytes + globals.size * RECORD_BYTES;
    if (!isOverused(this.globalBytesUsed, archive.position, context.limits)) return;
    const reason = `the global pax records are too long to apply to every member, and are ignored from byte ${archive.position}`;
    context.report(limitFault(context.limits, 'metadataBytes', reason));
    globals.clear();
    this.globalBytes = 0;
  }

  private setGlobals(records: PaxRecord[]): void {
    for (const [key, value] of records) {
      const old = this.globals.get(key);
      if (old) this.globalBytes -= key.length + old.length;
      this.globals.delete(key);
      if (value.length === 0) continue;
      if (key === CONTINUED_NAME) this.continuedName = Buffer.from(value);
      this.globals.set(key, Buffer.from(value));
      this.globalBytes += key.length + value.length;
    }
  }
}
