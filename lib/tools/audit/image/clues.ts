import type { EntryInfo } from '../../../api/entry';
import { folderOfPart } from '../../../names/layers';
import type { Observation } from '../observation';
import { documentOf, LARGEST_DOCUMENT, mayBeEntryPoint } from './documents';

const JSON_START = /^\s*[[{]/;

/** What an entry shows of being part of an image, gathered where it is read. */
export class ImageClues {
  /** Its bytes so far, while it may be one of an image's documents. */
  private chunks: Buffer[] | undefined;
  private length = 0;

  private constructor(
    private readonly info: EntryInfo,
    /** Of the image that it would be a part of, unless it is only an entry point by its name. */
    readonly home: Observation['imageHome'],
  ) {
    if ((info.size ?? 0) <= LARGEST_DOCUMENT) this.chunks = [];
  }

  static of(info: EntryInfo): ImageClues | undefined {
    if (info.type !== 'file') return undefined;
    const folder = folderOfPart(info.name);
    if (folder !== undefined) return new ImageClues(info, { depth: info.path.length - 1, folder });
    return mayBeEntryPoint(info.name) ? new ImageClues(info, undefined) : undefined;
  }

  get wantsRest(): boolean {
    return this.chunks !== undefined;
  }

  write(chunk: Buffer): void {
    const isOther = this.length === 0 && !JSON_START.test(chunk.toString('latin1', 0, 64));
    this.length += chunk.length;
    if (isOther || this.length > LARGEST_DOCUMENT) this.chunks = undefined;
    this.chunks?.push(chunk);
  }

  /** Once all is written. */
  conclude(): Partial<Observation> {
    const { name, path } = this.info;
    const document = this.chunks && documentOf(Buffer.concat(this.chunks));
    if (this.home) return { imageHome: this.home, document };
    if (!document) return {};
    const imageHome = { depth: path.length - 1, folder: name.slice(0, name.lastIndexOf('/') + 1) };
    return { imageHome, document, isEntryPoint: document.kind !== 'config' };
  }
}
