import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import type { AddOptions, ArchiveWriter, CreateOptions, DataInfo, SkipWarning } from '../../api/create-archive';
import type { ByteStream } from '../../api/streams';
import { andThen, ignore } from '../../async/maybe-promise';
import { Budget } from '../../bytes/budget';
import { asBuffer, EMPTY } from '../../bytes/buffers';
import { isByteStream, OpenInput } from '../../bytes/input';
import { guardStream } from '../../bytes/stream-reader';
import { MemoryRegion, type Region } from '../../bytes/region';
import { spool } from '../../bytes/spool';
import { archiveClosedError, ArchiveError, asFault, describeAt, emitWarning, Fault, isSystemError } from '../../errors';
import { decodeUtf8Name } from '../../names/decoder';
import { BOOLEAN, checkOptions, FUNCTION, STRING } from '../../options/check';
import type { Limits } from '../../options/limits';
import { DISK } from '../../storage/disk';
import { discardInput } from '../../walker';
import { diskEntries, type DiskEntry } from './disk-entries';
import { Meter } from './meter';
import { newEntryOf } from './new-entry';
import type { OutputTarget } from './output';
import type { NewEntry, Packer } from './packer';

interface WriterSettings extends Pick<CreateOptions, 'onWarning' | 'onProgress' | 'signal'> {
  /** For errors. */
  name: string;
  limits: Limits;
}

const ADD_RULES = { name: STRING, filter: FUNCTION, dereference: BOOLEAN };
const NO_DATA = new MemoryRegion(EMPTY);

/** An entry's size is already in its header, so a file that shrinks cannot be stored. */
function exact(region: Region, place: string): Region {
  const read: Region['read'] = (position, length) =>
    andThen(region.read(position, length), (bytes) => {
      if (bytes.length < Math.min(length, region.size - position))
        throw new ArchiveError('IO', 'it shrank while it was read', [place]);
      return bytes;
    });
  return { size: region.size, read };
}

/** Runs calls one at a time, in order. The first failure discards the output, and every later call fails with it. */
export class Writer implements ArchiveWriter {
  private queue: Promise<unknown> = Promise.resolve();
  private failure: { error: unknown; cleanup: Promise<void> } | undefined;
  private closing: Promise<void> | undefined;
  private isCommitted = false;
  private reading: OpenInput | undefined;
  private readonly firstNames = new Map<string, Buffer>();
  private readonly lostKeys = new Set<string>();
  private readonly meter: Meter | undefined;
  private readonly onAbort = (): void => void this.fail(this.settings.signal?.reason);

  constructor(
    private readonly packer: Packer,
    private readonly output: OutputTarget,
    private readonly settings: WriterSettings,
  ) {
    this.meter = settings.onProgress && new Meter(settings.onProgress, (error) => void this.fail(error));
    if (settings.signal?.aborted) this.onAbort();
    settings.signal?.addEventListener('abort', this.onAbort);
  }

  async add(path: string | URL, options: AddOptions = {}): Promise<void> {
    checkOptions(options, ADD_RULES);
    const root = typeof path === 'string' ? path : fileURLToPath(path);
    await this.enqueue(async () => {
      for await (const entry of diskEntries(root, options)) await this.addFromDisk(entry);
    });
  }

  async addData(name: string, data: string | Uint8Array | ByteStream, info: DataInfo = {}): Promise<void> {
    const entry = newEntryOf(name, info);
    const bytes = typeof data === 'string' ? Buffer.from(data) : data;
    if (isByteStream(bytes)) guardStream(bytes);
    else if (!types.isUint8Array(bytes)) throw new TypeError('The data must be a string, a Uint8Array or a stream');
    try {
      await this.enqueue(async () => {
        if (!this.packer.holds(entry))
          throw new ArchiveError('UNSUPPORTED', `this format cannot hold a ${entry.specialType ?? entry.type}`, [name]);
        if (entry.type !== 'file') await this.pack(entry, NO_DATA);
        else if (isByteStream(bytes))
          await this.addFromInput(entry, () => OpenInput.ofBytes(bytes, { takesText: true }), name);
        else await this.pack(entry, new MemoryRegion(asBuffer(bytes)));
      });
    } finally {
      discardInput(bytes);
    }
  }

  close(): Promise<void> {
    return (this.closing ??= this.enqueue(async () => {
      await this.packer.finish();
      await this.output.end();
      await this.meter?.finish();
      this.checkRunning();
      this.output.commit();
      this.isCommitted = true;
      this.settings.signal?.removeEventListener('abort', this.onAbort);
    }));
  }

  async abort(): Promise<void> {
    if (!this.isCommitted) await this.fail(archiveClosedError('The archive was aborted')).cleanup;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.closing?.catch(ignore);
    await this.abort();
  }

  private enqueue(task: () => Promise<void>): Promise<void> {
    if (this.closing) return Promise.reject(archiveClosedError());
    const done = this.queue.then(async () => {
      try {
        this.checkRunning();
        await (this.meter ? this.meter.during(task) : task());
        this.checkRunning();
      } catch (error) {
        const isOurs = error instanceof Fault || isSystemError(error);
        const failure = this.fail(isOurs ? asFault(error).at([this.settings.name]) : error);
        await failure.cleanup;
        throw failure.error;
      }
    });
    this.queue = done.catch(ignore);
    return done;
  }

  private checkRunning(): void {
    if (this.failure) throw this.failure.error;
  }

  private fail(error: unknown): NonNullable<Writer['failure']> {
    this.settings.signal?.removeEventListener('abort', this.onAbort);
    this.meter?.stop();
    this.reading?.source.close();
    return (this.failure ??= { error, cleanup: this.output.discard(error) });
  }

  private async addFromDisk({ path, diskPath, linkTarget, id, isLinked, info }: DiskEntry): Promise<void> {
    const { packer } = this;
    this.checkRunning();
    if (this.output.ownIds.includes(id)) return;
    const entry = newEntryOf(info.name, info);
    if (linkTarget && entry.linkTarget) entry.linkTarget = linkTarget;
    const mayBeLinked = packer.holdsHardLinks && isLinked && info.type === 'file';
    const firstName = mayBeLinked ? this.firstNames.get(id) : undefined;
    if (!packer.holds(entry))
      await this.warn('SKIPPED', path, `this format cannot hold a ${info.specialType ?? info.type}`);
    else if (firstName && !firstName.equals(entry.name))
      await this.pack({ ...entry, type: 'hardlink', linkTarget: firstName }, NO_DATA);
    else if (info.type !== 'file') await this.pack(entry, NO_DATA);
    else {
      if (mayBeLinked) this.firstNames.set(id, entry.name);
      await this.addFromInput(entry, () => DISK.open(diskPath, { regularOnly: true }), path);
    }
  }

  private async pack(entry: NewEntry, data: Region): Promise<void> {
    for (const key of entry.pax.keys()) {
      if (this.packer.holdsRecord(key, entry)) continue;
      entry.pax.delete(key);
      // A tar that is copied can have the same keys on every entry.
      if (this.lostKeys.has(key)) continue;
      this.lostKeys.add(key);
      const reason = `this format cannot hold its pax record ${JSON.stringify(key)}; later entries may lose theirs too`;
      await this.warn('PAX_NOT_STORED', decodeUtf8Name(entry.name), reason);
    }
    await this.packer.add(entry, this.meter?.watch(decodeUtf8Name(entry.name), data) ?? data);
  }

  private async warn(code: SkipWarning['code'], place: string, reason: string): Promise<void> {
    const { onWarning = emitWarning } = this.settings;
    await onWarning({ code, message: describeAt([place], reason), path: [place] });
  }

  /** A header comes before its data, so a stream is spooled to learn its size. */
  private async addFromInput(entry: NewEntry, open: () => OpenInput, place: string): Promise<void> {
    const { limits } = this.settings;
    let spooled;
    try {
      try {
        this.reading = open();
        spooled = await spool(this.reading.source, { limits, budget: new Budget(limits, () => Infinity) });
        if (spooled.failure) throw spooled.failure;
      } catch (error) {
        // A handler's `file` must fail with its own error, for the walker to know it again.
        const fault = asFault(error);
        throw fault.cause instanceof ArchiveError ? fault.cause : fault.at([place]);
      }
      await this.pack(entry, exact(spooled.region, place));
    } finally {
      await spooled?.close();
      await this.reading?.close();
      this.reading = undefined;
    }
  }
}
