// A selected line or record as bytes, which pass between threads and to a temporary file as they are: a header, then its text.
export const HEADER = 24;
const [TIME_AT, LINE_AT, FILE_AT, LENGTH_AT] = [0, 8, 16, 20];

/** In place of a line number: the frame holds the serialised `info` of the file that the next ones are from. */
export const FILE_FRAME = 0;

/** Bytes that hold whole frames. A frame with no time has `Infinity`, and so sorts last. */
export class Frames {
  private readonly view: DataView;

  constructor(readonly bytes: Buffer) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** Gives the frame's end. */
  write(at: number, time: number, line: number, text: Uint8Array): number {
    this.view.setFloat64(at + TIME_AT, time, true);
    this.view.setFloat64(at + LINE_AT, line, true);
    this.view.setUint32(at + LENGTH_AT, text.length, true);
    this.setFile(at, 0);
    this.bytes.set(text, at + HEADER);
    return at + HEADER + text.length;
  }

  setFile(at: number, file: number): void {
    this.view.setUint32(at + FILE_AT, file, true);
  }

  fileAt(at: number): number {
    return this.view.getUint32(at + FILE_AT, true);
  }

  timeAt(at: number): number {
    return this.view.getFloat64(at + TIME_AT, true);
  }

  lineAt(at: number): number {
    return this.view.getFloat64(at + LINE_AT, true);
  }

  endOf(at: number): number {
    return at + HEADER + this.view.getUint32(at + LENGTH_AT, true);
  }
}
