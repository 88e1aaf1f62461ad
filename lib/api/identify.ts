import type { CallOptions, ReadOptions } from './options';

export interface Identity {
  /** The container, such as `'tar'`. */
  format: string | null;
  /** The layers around it, outermost first. */
  compression: string[];
}

export interface IdentifyOptions
  extends Pick<ReadOptions, 'plugins' | 'limits' | 'fetch' | 'fileSystem'>, CallOptions {}

export interface SuffixMeaning {
  /** Names as `identify` gives them. */
  readonly format: string | null;
  readonly compression: string | null;
  /** If not, other kinds of file use the suffix too, as with `.apk`. */
  readonly isCertain: boolean;
}
