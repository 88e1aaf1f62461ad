// Node makes a whole stream object for each `inflateRawSync`, which costs more than inflating a small file. So one
// engine is kept, and driven through its handle. That is no public interface, and is used only where it is known.
import { constants, createInflateRaw, type InflateRaw } from 'node:zlib';
import { ignore } from '../../async/maybe-promise';

interface Engine extends InflateRaw {
  _handle: {
    writeSync(flush: number, input: Buffer, at: number, length: number, output: Buffer, to: number, room: number): void;
  };
  /** After a write: how much of the output, and of the input, is left. */
  _writeState: Uint32Array;
}

const NEWEST_KNOWN_NODE = 24;

export const canReuseInflater =
  parseInt(process.versions.node) <= NEWEST_KNOWN_NODE && !('bun' in process.versions || 'deno' in process.versions);

let engine: Engine | undefined;

/** Gives nothing unless `input` starts with a sound stream of exactly `size` bytes. */
export function inflateReusing(input: Buffer, size: number): { output: Buffer; used: number } | undefined {
  if (!engine || engine.destroyed) engine = createInflateRaw().on('error', ignore) as Engine;
  else engine.reset();
  // With room left over, zlib has either met the stream's end or failed.
  const output = Buffer.allocUnsafe(size + 1);
  engine._handle.writeSync(constants.Z_FINISH, input, 0, input.length, output, 0, output.length);
  if (engine.destroyed || engine._writeState[0] !== 1) return undefined;
  return { output: output.subarray(0, size), used: input.length - engine._writeState[1] };
}
