import type { StorageOptions } from '../../api/file-system';
import { OpenInput } from '../../bytes/input';
import { nameOfUrl } from '../../names/urls';
import { type Interruptible, untilInterrupted } from '../interruptible';
import { HttpTransport } from './http';
import { RemoteFile } from './remote-file';

/** An `http:` or `https:` input. The URL is private, so that no dump of this shows its secrets. */
export class WebInput {
  readonly isOnTheWeb = true;
  readonly name: string;
  readonly #url: URL;
  #file: RemoteFile | undefined;

  constructor(href: string) {
    this.#url = new URL(href);
    this.name = nameOfUrl(this.#url);
  }

  /** Asks the server once, so that every pass reads the same version. */
  async find(fetch: StorageOptions['fetch'], call?: Interruptible): Promise<RemoteFile['version']> {
    const transport = new HttpTransport(this.#url, fetch);
    this.#file ??= await untilInterrupted(call, (signal) => RemoteFile.find(transport, signal));
    return this.#file.version;
  }

  /** After `find`. */
  open(): OpenInput {
    return new OpenInput((this.#file as RemoteFile).open());
  }

  release(): void {
    this.#file?.release();
  }
}
