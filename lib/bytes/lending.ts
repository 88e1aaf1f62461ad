// A decoder may lend a chunk in place of giving it: the chunk is a view of its own memory, and good only until it is next
// asked or closed. A `ByteSource` copies such bytes for every reader that does not say that it only borrows them.

const reused = new WeakSet<ArrayBufferLike>();

/** From now on, every view of the memory of `bytes` counts as lent. */
export function lend<Bytes extends Uint8Array>(bytes: Bytes): Bytes {
  reused.add(bytes.buffer);
  return bytes;
}

export function isLent(bytes: Uint8Array): boolean {
  return reused.has(bytes.buffer);
}

export function copyOf(bytes: Uint8Array): Buffer {
  const copy = Buffer.allocUnsafe(bytes.length);
  copy.set(bytes);
  return copy;
}

/** The same bytes, to keep. */
export function owned(bytes: Buffer): Buffer {
  return isLent(bytes) ? copyOf(bytes) : bytes;
}
