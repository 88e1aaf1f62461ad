/**
 * Told when LZMA data is to be decoded without lzma-native, and again if that takes the `xz` program. A thread listens,
 * as its answer must be the main thread's.
 */
export const lzmaStandIns: { onUse?: () => void; onProgram?: () => void } = {};
