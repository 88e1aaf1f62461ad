// A colon in a URL may be the URL's own, or lead to a member. Only the server can tell.
import { CODECS } from '../../codecs';
import { asFault } from '../../errors';
import { FORMATS } from '../../formats';
import { withoutSecrets } from '../../names/urls';
import type { WebInput } from '../../storage/remote/web-input';
import { locatedIn, type PlainInput, Suffixes, webInput } from '../../walker';
import { UsageError } from '.';

interface Reading {
  href: string;
  member?: string;
}

const suffixes = new Suffixes(CODECS, FORMATS, false);

/** The likeliest first. A query starts at a `?` that a `=` follows, so that a member's name may have one without. */
function readingsOf(text: string): Reading[] {
  const [, site, path, query] = /^(\w+:\/\/[^/?]*)(.*?)(\?.*=.*|)$/s.exec(text) ?? [];
  const inPath = [...path.matchAll(/:/g)].map(({ index }) => ({
    href: site + path.slice(0, index) + query,
    member: path.slice(index + 1),
    isArchive: suffixes.claimsOf(path.slice(0, index)).format !== undefined,
  }));
  // A member's name after the query has no parameter in it, and is not the rest of a time or of a URL.
  const afterQuery = [...query.matchAll(/:(?!\d\d(?![\w./-])|\d\dZ|\/\/)(?=[^&=]+$)/g)].map(({ index }) => ({
    href: site + path + query.slice(0, index),
    member: query.slice(index + 1),
  }));
  const [archives, others] = [true, false].map((is) => inPath.filter(({ isArchive }) => isArchive === is));
  return [...archives, ...afterQuery, { href: text }, ...others.reverse()];
}

/** The URLs of one command, so that the locations in one file share its input. */
export class WebLocations {
  private readonly found = new Map<string, WebInput>();

  async inputOf(text: string): Promise<PlainInput> {
    if (!URL.canParse(text))
      throw new UsageError(`${withoutSecrets(text.replace(/\/\/.*@/s, '//'))} is not a valid URL`);
    const readings = readingsOf(text);
    if (readings.length === 1) return webInput(text);
    const { href, member } = readings.find(({ href }) => this.found.has(href)) ?? (await this.choose(readings));
    const input = this.found.get(href) ?? webInput(href);
    return member === undefined ? input : locatedIn(input, { path: [href, member], isTyped: true });
  }

  /** If the server has none, the walk tells why: of the first that it refused, or else of the likeliest. */
  private async choose(readings: Reading[]): Promise<Reading> {
    let refused: Reading | undefined;
    for (const reading of readings) {
      const input = webInput(reading.href);
      try {
        await input.find(undefined);
        input.release();
        this.found.set(reading.href, input);
        return reading;
      } catch (error) {
        const { code, cause } = asFault(error);
        if (code !== 'NOT_FOUND') refused ??= reading;
        // A server that is down would be waited for again.
        if (((cause as { status?: number } | undefined)?.status ?? 500) >= 500) break;
      }
    }
    return refused ?? readings[0];
  }
}
