/** `Infinity` turns a limit off. */
export interface Limits {
  /** Nested archives, and stacked compression layers. */
  depth: number;
  /** One entry's long names, pax records or sparse map. */
  metadataBytes: number;
  /** A zstd window or an xz dictionary. */
  decoderBytes: number;
  /** Bytes produced at all levels per byte of one input file, once past 4 GiB. */
  expansion: number;
  /** `buffer()`, `text()` and one line. */
  bufferBytes: number;
  /** Temporary space for a nested archive that must seek. */
  spoolBytes: number;
}
