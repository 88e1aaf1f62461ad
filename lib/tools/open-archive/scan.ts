import type { Region } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import type { EntryInfo } from '../../entry';
import { Fault } from '../../errors';
import type { Cursor, Entry, Format } from '../../formats/format';
import { formatContext } from '../../reader/archive';
import { Content } from '../../reader/content';
import type { Surroundings } from '../../reader/layers';

/** One pass over an archive's entries. */
export class Scan {
  /** Of the entry given last. */
  index = -1;

  private constructor(
    readonly content: Content,
    readonly format: Format,
    readonly cursor: Cursor,
  ) {}

  /** Throws a fault if the bytes are no archive. */
  static async start(stored: Region, info: EntryInfo, around: Surroundings): Promise<Scan> {
    const content = new Content(info, regionSource(stored), around);
    try {
      const found = await content.probe();
      const format = found ?? content.claims.format;
      if (!format || !around.settings.mayEnter(format)) {
        throw content.source.failure ?? new Fault('UNSUPPORTED', 'is not an archive of a known format');
      }
      const fault = found ? undefined : content.whyNotAn(format);
      if (fault) throw fault;
      content.commit();
      return new Scan(content, format, await format.open(content.source, formatContext(content, around)));
    } catch (error) {
      content.close();
      throw error;
    }
  }

  async next(): Promise<Entry | null> {
    this.index++;
    return this.cursor.next();
  }

  async close(): Promise<void> {
    this.content.close();
    await this.cursor.close?.();
  }
}
