import type { EntryInfo } from '../../api/entry';
import { LinkIndex, mapByName } from '../../names/link-index';

/** An archive's entries by name: as they are stored, and with hard links standing for their targets. */
export class NameIndex {
  readonly stored = mapByName<EntryInfo>();
  readonly meant = new LinkIndex<EntryInfo>();

  constructor(readonly entries: readonly EntryInfo[]) {
    for (const entry of entries) {
      this.stored.set(entry.name, entry);
      this.meant.add(entry, entry);
    }
  }
}
