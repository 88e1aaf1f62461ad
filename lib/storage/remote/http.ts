import type { StorageOptions } from '../../api/file-system';
import { ignore } from '../../async/maybe-promise';
import { codeOf, Fault, messageOf } from '../../errors';
import { withoutSecrets } from '../../names/urls';
import type { Reply, Transport } from './download';
import { Setback } from './patience';

const ANSWERS = [200, 206, 412, 416];
const PASSING_REFUSALS = [408, 429, 500, 502, 503, 504];

/** Retry-After is a number of seconds, or a date. */
function pauseMsOf(headers: Headers): number {
  const text = headers.get('retry-after') ?? '';
  return (/^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now()) || 0;
}

/** Some servers call a part 200. */
function statusOf({ status, headers }: Response): number {
  const size = /\/(\d+)$/.exec(headers.get('content-range') ?? '')?.[1];
  return status === 200 && size !== undefined && size !== headers.get('content-length') ? 206 : status;
}

function refusalOf({ status, headers }: Response): Fault {
  const { STATUS_CODES } = require('node:http') as typeof import('node:http');
  const cause = Object.assign(new Error(`HTTP ${status} ${STATUS_CODES[status] ?? ''}`.trim()), { status });
  const reason = `the server answered ${cause.message}`;
  if (PASSING_REFUSALS.includes(status)) return new Setback(reason, cause, pauseMsOf(headers));
  return new Fault(status === 404 || status === 410 ? 'NOT_FOUND' : 'IO', reason, cause);
}

function basicCredentials({ username, password }: URL): string {
  const byte = (_: string, digits: string): string => String.fromCharCode(parseInt(digits, 16));
  return `Basic ${btoa(`${username}:${password}`.replace(/%([\da-f]{2})/gi, byte))}`;
}

/** Only GET is used, as a signed URL allows nothing else. `fetch` follows redirects, and drops Authorization at another origin. */
export class HttpTransport implements Transport {
  /** `fetch` undoes a Content-Encoding, and a range of the encoded bytes is then of no use. */
  private isEncoded = false;

  constructor(
    private readonly url: URL,
    private readonly fetch: NonNullable<StorageOptions['fetch']> = globalThis.fetch,
  ) {}

  async get(asked: { range: string; ifMatch: string | undefined }, signal: AbortSignal): Promise<Reply> {
    const response = await this.send(asked.range, asked.ifMatch, signal);
    const { body, headers } = response;
    const status = statusOf(response);
    if (!ANSWERS.includes(status)) throw refusalOf(response);
    const header = (name: string): string | undefined => headers.get(name) ?? undefined;
    const isEncoded = status < 300 && !/^(identity)?$/i.test(header('content-encoding') ?? '');
    if (isEncoded && status === 206) {
      if (this.isEncoded) throw new Fault('IO', 'the server sent a part when asked for the whole');
      this.isEncoded = true;
      body?.cancel().catch(ignore);
      return this.get(asked, signal);
    }
    this.isEncoded ||= isEncoded;
    const length = header('content-length');
    // `fetch` does not look for the end of the encoding.
    if (isEncoded && (length ?? header('transfer-encoding')) === undefined)
      throw new Fault('IO', 'the server sent an encoded response with no length, in which a cut would not show');
    return {
      status,
      body,
      contentRange: header('content-range'),
      length: isEncoded || length === undefined ? undefined : Number(length),
      etag: header('etag'),
      mtime: Date.parse(header('last-modified') ?? '') / 1000 || undefined,
    };
  }

  /** A copy of the innermost error, since any of its fields may hold the URL. */
  causeOf(error: unknown): Error {
    const inner = (error as Partial<Error> | undefined)?.cause ?? error;
    const code = codeOf(inner);
    const message = withoutSecrets(messageOf(inner).replaceAll(this.url.search, '')) || (code ?? messageOf(error));
    return Object.assign(new Error(message.trim()), code === undefined ? {} : { code });
  }

  private async send(range: string, ifMatch: string | undefined, signal: AbortSignal): Promise<Response> {
    const { url, fetch } = this;
    const headers = {
      'accept-encoding': 'identity',
      ...(!this.isEncoded && { range }),
      ...(!this.isEncoded && ifMatch && { 'if-match': ifMatch }),
      // `fetch` refuses a URL that has them.
      ...((url.username || url.password) && { authorization: basicCredentials(url) }),
    };
    try {
      return await fetch(url.origin + url.pathname + url.search, { headers, signal });
    } catch (error) {
      const cause = this.causeOf(error);
      const reason = `the request failed (${cause.message})`;
      // The network's errors have codes. A loop of redirects has none.
      throw 'code' in cause ? new Setback(reason, cause) : new Fault('IO', reason, cause);
    }
  }
}
