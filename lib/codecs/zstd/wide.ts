// node:zlib's zstd, for the windows that are too wide for a 32-bit libzstd, as `zstd --long=31` writes them.
import type { Transform } from 'node:stream';
import zlib from 'node:zlib';
import { decodedSource } from '../../bytes/decoded-source';
import type { CodecContext } from '../codec';
import { engineOptions, runEngine } from '../zlib-engine';
import { bareHeader } from './block';

const { createZstdDecompress } = zlib as { createZstdDecompress?: (options: object) => Transform & zlib.Zlib };
const WINDOW_LOG_MAX_PARAMETER = 100;

/** Decodes the blocks of one frame. It is there from Node.js 22.15. */
export const decodeWide =
  createZstdDecompress &&
  async function* (blocks: AsyncIterable<Buffer>, windowSize: number, context: CodecContext): AsyncGenerator<Buffer> {
    const input = decodedSource(blocks);
    input.unread(bareHeader(windowSize));
    try {
      const engine = createZstdDecompress({ ...engineOptions(input), params: { [WINDOW_LOG_MAX_PARAMETER]: 31 } });
      yield* runEngine(engine, input, 'zstd', context);
      await input.drain();
    } finally {
      input.close();
    }
  };
