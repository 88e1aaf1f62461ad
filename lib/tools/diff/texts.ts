// The second pass of a patch: the text of the files that differ.
import { createHash } from 'node:crypto';
import type { AuditRecord } from '../../api/audit';
import { ignore } from '../../async/maybe-promise';
import { checkInputs, type Offer, Settings, traverse, TREE_RULES, type WalkerOptions } from '../../walker';
import { placeKey } from './tree';

export const BINARY = Symbol('binary');

/** By SHA-256, so that a repeated name, or a file that has changed since the first pass, cannot mislead. */
export class Texts {
  /** As latin1, which keeps every byte. */
  private readonly byHash = new Map<string, string>();
  private readonly binaries = new Set<string>();

  constructor(private readonly mostBytes: number) {}

  /** One pass over each file on disk that holds some of them. */
  async read(records: AuditRecord[], options: WalkerOptions): Promise<void> {
    const everything = { nameMatcher: undefined, fileMatcher: undefined, directoryMatcher: undefined };
    const again = { ...options, ...everything, archiveMatcher: () => false, onWarning: ignore, concurrency: 1 };
    const visitor = { file: (offer: Offer) => this.take(offer) };
    await traverse({
      settings: new Settings(again, TREE_RULES),
      inputs: checkInputs(records),
      visitorFor: () => visitor,
    });
  }

  get({ path }: AuditRecord, sha256: string): string | typeof BINARY | undefined {
    return this.byHash.get(sha256) ?? (this.binaries.has(placeKey(path)) ? BINARY : undefined);
  }

  private async take({ content, info }: Offer): Promise<void> {
    const hash = createHash('sha256');
    let text = '';
    for (let chunk; (chunk = await content.read());) {
      if (chunk.includes(0)) return void this.binaries.add(placeKey(info.path));
      if (text.length + chunk.length > this.mostBytes) return;
      hash.update(chunk);
      text += chunk.toString('latin1');
    }
    this.byHash.set(hash.digest('hex'), text);
  }
}
