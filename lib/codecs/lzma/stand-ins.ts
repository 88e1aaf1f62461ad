/** lzma-native's binding, used directly: its stream wrapper ignores back-pressure and reorders errors. */
export interface NativeStream {
  streamDecoder_(memoryLimit: number | null, flags: number): void;
  aloneDecoder_(memoryLimit: number | null): void;
  setBufsize(size: number): void;
  code(input: Buffer | null, async: false): void;
  resetUnderlying(): void;
  bufferHandler: (
    output: Buffer | null,
    chunks: number | undefined,
    error: Error | null,
    totalIn: number | null,
  ) => void;
}

export interface Decoders {
  Stream: new () => NativeStream;
}

/** How a thread, which cannot have lzma-native, comes to give the main thread's answers. */
export const lzmaStandIns: {
  /** LZMA data is to be decoded without it. */
  onUse?: () => void;
  /** That takes the `xz` program. */
  onProgram?: () => void;
  /** Tried before the program. */
  borrow?: () => Decoders | undefined;
} = {};
