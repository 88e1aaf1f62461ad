import type { CallOptions, ReadOptions } from './options';

export interface OpenCompressedOptions extends ReadOptions, CallOptions {}
