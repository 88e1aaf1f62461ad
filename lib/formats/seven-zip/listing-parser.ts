import { StringDecoder } from 'node:string_decoder';
import type { Listing, Properties } from './listing';

interface Property {
  line: string;
  name: string;
  value: string;
}

/** Parses what `7z l -slt` prints as it arrives, so that the work overlaps 7-Zip's own. */
export class ListingParser {
  private readonly listing: Listing = { archive: {}, notes: [], items: [] };
  private readonly decoder = new StringDecoder();
  private partial = '';
  /** The lines so far, until `--` ends the banner. If it never does, they are all that there is. */
  private banner: string[] | undefined = [];
  private isInItems = false;
  private properties: Properties | undefined = this.listing.archive;
  /** The previous item's properties, by place. Most repeat, and then their strings are shared. */
  private readonly previous: (Property | undefined)[] = [];
  private place = 0;
  /** A property that was just given no value. One of several lines may follow, between braces. */
  private open: { name: string; owner: Properties; lines?: string[] } | undefined;

  write(bytes: Uint8Array): void {
    const lines = (this.partial + this.decoder.write(bytes)).split('\n');
    this.partial = lines.pop() ?? '';
    for (const line of lines) {
      if (!this.banner) this.take(line);
      else if (line === '--') this.banner = undefined;
      else this.banner.push(line);
    }
  }

  end(): Listing {
    for (const line of [...(this.banner ?? []), this.partial + this.decoder.end()]) this.take(line);
    if (this.open?.lines) this.take('}');
    return this.listing;
  }

  private take(line: string): void {
    const { open } = this;
    if (open?.lines && line !== '}') open.lines.push(line);
    else if (open && !open.lines && line === '{') open.lines = [];
    else {
      this.open = undefined;
      if (open?.lines) open.owner[open.name] = open.lines.join('\n');
      else this.takePlain(line);
    }
  }

  private takePlain(line: string): void {
    const property = this.propertyOf(line);
    if (!property) {
      this.isInItems ||= line === '----------';
      if (this.isInItems && (line === '' || line === '----------')) [this.properties, this.place] = [undefined, 0];
      else if (line !== '') this.listing.notes.push(line);
      return;
    }
    const { name, value } = (this.previous[this.place++] = property);
    if (!this.properties) this.listing.items.push((this.properties = {}));
    // The first value of a name stands.
    const owner = this.properties[name] === undefined ? this.properties : {};
    owner[name] = value;
    if (value === '') this.open = { name, owner };
  }

  private propertyOf(line: string): Property | undefined {
    const previous = this.previous[this.place];
    if (line === previous?.line) return previous;
    const equals = line.indexOf(' = ');
    if (equals < 0 || line.startsWith('ERROR')) return undefined;
    const isSameName = previous?.name.length === equals && line.startsWith(previous.name);
    return { line, name: isSameName ? previous.name : line.slice(0, equals), value: line.slice(equals + 3) };
  }
}
