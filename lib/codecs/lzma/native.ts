import { isMainThread } from 'node:worker_threads';
import { lazily } from '../../util/lazily';
import { lzmaStandIns } from './stand-ins';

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

export interface LzmaNative {
  Stream: new () => NativeStream;
  createStream(coder: 'aloneEncoder', options: { preset: number }): NodeJS.ReadWriteStream;
  createCompressor(options: { preset: number }): NodeJS.ReadWriteStream;
}

const attempt = lazily((): { native?: LzmaNative } => {
  // Each would abort the process: its binary for Apple silicon lacks liblzma, a worker may be terminated in mid-call,
  // and Deno panics.
  if ((process.platform === 'darwin' && process.arch === 'arm64') || !isMainThread || process.versions.deno) return {};
  try {
    return { native: require('lzma-native') as LzmaNative };
  } catch {
    return {};
  }
});

/** The optional package, where it is installed, loads, and is safe to call. */
export function loadLzmaNative(): LzmaNative | undefined {
  const { native } = attempt();
  if (!native) lzmaStandIns.onUse?.();
  return native;
}
