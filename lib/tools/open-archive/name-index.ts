import type { EntryInfo } from '../../api/entry';
import { LinkTable } from '../../names/link-table';
import { keyOf, normalName, partsOf, resolveBelow } from '../../names/paths';

/** An archive's entries by name, in any spelling. Of a repeated name, the last one counts. */
export class NameIndex {
  readonly links = new LinkTable();
  private readonly byName = new Map<string, { stored: EntryInfo; meant: EntryInfo | undefined }>();

  constructor(readonly entries: readonly EntryInfo[]) {
    for (const stored of entries) {
      // A hard link is to the entry that had the name when the link was stored.
      const meant = stored.type === 'hardlink' ? this.hardLinkedBy(stored.linkTarget ?? '') : stored;
      const isLink = meant?.type === 'symlink';
      if (isLink || this.meantBy(stored.name)?.type === 'symlink')
        this.links.set(partsOf(stored.name), isLink ? (meant.linkTarget ?? '..') : undefined);
      this.byName.set(keyOf(normalName(stored.name)), { stored, meant });
    }
  }

  storedAs(name: string): EntryInfo | undefined {
    return this.byName.get(keyOf(normalName(name)))?.stored;
  }

  /** The entry of that name, or what it is a hard link to. */
  meantBy(name: string): EntryInfo | undefined {
    return this.byName.get(keyOf(normalName(name)))?.meant;
  }

  /** As link(2), this follows the links among a target's directories, and not the target itself. */
  private hardLinkedBy(target: string): EntryInfo | undefined {
    const named = this.meantBy(target);
    if (named) return named;
    const parts = partsOf(target);
    const above = resolveBelow(parts.slice(0, -1), this.links, (absolute) => absolute);
    return 'problem' in above ? undefined : this.meantBy([...above.parts, ...parts.slice(-1)].join('/'));
  }
}
