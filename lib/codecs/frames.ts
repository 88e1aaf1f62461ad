import { mayStartWith } from '../bytes/buffers';
import type { ByteSource } from '../bytes/source';
import { anotherStream, type CodecContext, damaged } from './codec';
import { isSkippableFrame } from './marks';

/** Decodes frame after frame, passing over skippable ones. `decodeFrame` finds `source` at one of the `magics`. */
export async function* decodeFrames(
  source: ByteSource,
  context: CodecContext,
  { name, magics }: { name: string; magics: Buffer[] },
  decodeFrame: () => AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  const startsFrame = (head: Buffer): boolean => magics.some((magic) => mayStartWith(head, magic));
  do {
    await source.need(4, `the ${name} stream`);
    if (startsFrame(source.peek(4))) yield* decodeFrame();
    else if (isSkippableFrame(source.peek(4))) {
      const length = (await source.readExactly(8, 'a skippable frame')).readUInt32LE(4);
      if ((await source.skip(length)) < length) throw source.cut('a skippable frame');
    } else throw damaged(name, 'the magic number is wrong');
  } while (await anotherStream(source, context, name, (head) => startsFrame(head) || isSkippableFrame(head)));
}
