// The second pass of a patch: the text of the files that differ.
import { createHash } from 'node:crypto';
import type { AuditRecord } from '../../api/audit';
import { ignore } from '../../async/maybe-promise';
import { type Offer, type PlainInput, Settings, traverse, TREE_RULES, type WalkerOptions } from '../../walker';
import { placeKey } from './tree';

export const BINARY = Symbol('binary');

/** As latin1, which keeps every byte. Nothing, if it was not read. */
export type Text = string | typeof BINARY | undefined;

/**
 * One pass over each file that holds some of the places. A text is looked up by its SHA-256, so that a
 * repeated name, or a file that has changed since the first pass, cannot mislead.
 */
export async function readTexts(
  places: PlainInput[],
  options: WalkerOptions,
  mostBytes: number,
): Promise<(record: AuditRecord, sha256: string) => Text> {
  const byHash = new Map<string, string>();
  const binaries = new Set<string>();
  const file = async ({ content, info }: Offer): Promise<void> => {
    const hash = createHash('sha256');
    let text = '';
    for (let chunk; (chunk = await content.read());) {
      if (chunk.includes(0)) return void binaries.add(placeKey(info.path));
      if (text.length + chunk.length > mostBytes) return;
      hash.update(chunk);
      text += chunk.toString('latin1');
    }
    byHash.set(hash.digest('hex'), text);
  };
  const everything = { nameMatcher: undefined, fileMatcher: undefined, directoryMatcher: undefined };
  const again = { ...options, ...everything, archiveMatcher: () => false, onWarning: ignore, concurrency: 1 };
  const settings = new Settings(again, TREE_RULES);
  await traverse({ settings, inputs: places, visitorFor: () => ({ file }) });
  return ({ path }, sha256) => byHash.get(sha256) ?? (binaries.has(placeKey(path)) ? BINARY : undefined);
}
