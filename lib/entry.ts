import type { EntryHeader, EntryType } from './api/entry';

export type { EntryHeader, EntryInfo, EntryType, SpecialType } from './api/entry';

export const ENTRY_TYPES = ['file', 'directory', 'symlink', 'hardlink', 'other'] as const satisfies EntryType[];

export const PERMISSION_BITS = 0o7777;

const KINDS: Partial<Record<number, Pick<EntryHeader, 'type' | 'specialType'>>> = {
  0o010000: { type: 'other', specialType: 'fifo' },
  0o020000: { type: 'other', specialType: 'character-device' },
  0o040000: { type: 'directory' },
  0o060000: { type: 'other', specialType: 'block-device' },
  0o120000: { type: 'symlink' },
  0o140000: { type: 'other', specialType: 'socket' },
};

/** Reads the file-type bits of a Unix mode. An unknown type is a file, so that its data is still offered. */
export function kindOfMode(mode: number): Pick<EntryHeader, 'type' | 'specialType'> {
  return KINDS[mode & 0o170000] ?? { type: 'file' };
}

export function withoutTrailingSlash(name: string): string {
  let end = name.length;
  while (end > 1 && name.charCodeAt(end - 1) === 0x2f) end--;
  return end === name.length ? name : name.slice(0, end);
}
