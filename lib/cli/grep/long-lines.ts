// A long line is printed a piece at a time, as its reader takes them, so that no second copy of it is ever held.
import { StringDecoder } from 'node:string_decoder';
import { MiB } from '../../options/limits';
import { jsonLine } from '../output/terminal';

export const LONGEST_PIECE = MiB;

export function* piecesOf(line: Buffer): Generator<Buffer, void> {
  for (let at = 0; at < line.length; at += LONGEST_PIECE) yield Buffer.from(line.subarray(at, at + LONGEST_PIECE));
}

/** `json` is a line of JSON whose last empty string stands for `text`. */
export function* jsonPiecesOf(json: string, text: Buffer): Generator<Buffer, void> {
  const place = json.lastIndexOf('""') + 1;
  const decoder = new StringDecoder();
  const escaped = (piece: string): string => jsonLine(piece).slice(1, -'"\n'.length);
  yield Buffer.from(json.slice(0, place));
  for (let at = 0; at < text.length; at += LONGEST_PIECE)
    yield Buffer.from(escaped(decoder.write(text.subarray(at, at + LONGEST_PIECE))));
  yield Buffer.from(escaped(decoder.end()) + json.slice(place));
}
