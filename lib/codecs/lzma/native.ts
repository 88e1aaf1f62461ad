import { isMainThread } from 'node:worker_threads';
import { lazily } from '../../util/lazily';
import { type Decoders, lzmaStandIns } from './stand-ins';

export interface LzmaNative extends Decoders {
  createStream(coder: 'aloneEncoder', options: { preset: number }): NodeJS.ReadWriteStream;
  createCompressor(options: { preset: number }): NodeJS.ReadWriteStream;
}

const attempt = lazily((): { native?: LzmaNative } => {
  // Each would abort the process: its binary for Apple silicon lacks liblzma, a worker may be terminated in mid-call,
  // and Deno panics. Under Bun 1.3 it finds sound data damaged.
  const { platform, arch, versions } = process;
  if ((platform === 'darwin' && arch === 'arm64') || !isMainThread || versions.deno || versions.bun) return {};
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

/** For what nothing else here decodes: this thread's own, or the main thread's on loan. */
export function anyLzmaNative(): Decoders | undefined {
  return loadLzmaNative() ?? lzmaStandIns.borrow?.();
}
