import type { CallOptions, ReadOptions } from './options';

export interface Identity {
  /** The container, such as `'tar'`. */
  format: string | null;
  /** The layers around it, outermost first. */
  compression: string[];
}

export interface IdentifyOptions extends Pick<ReadOptions, 'plugins' | 'limits'>, CallOptions {}
