import { lend } from '../../bytes/lending';
import { type Kernel, KernelPool } from '../../kernels/loader';

/** Of lib/kernels/assembly/inflate.ts. */
interface Exports {
  inputAddress(): number;
  inputSize(): number;
  outputAddress(): number;
  start(): void;
  run(length: number, most: number): Stop;
  used(): number;
  produced(): number;
  checksum(): number;
  suspend(): void;
  resume(): void;
}

export interface Totals {
  size: number;
  crc: number;
}

export interface Inflated {
  /** It may be lent, until anything else is inflated. */
  output: Buffer;
  /** How much of the input the stream takes. */
  used: number;
  crc: number;
}

/** Why a run stopped. The numbers after these are kinds of damage. */
export const STOP = { end: 1, outputFull: 2, inputEmpty: 3 };
type Stop = number;

/** In the kernel's order, and in zlib's words, so that a message does not depend on the decoder. */
const DAMAGE = [
  'invalid block type',
  'invalid stored block lengths',
  'too many length or distance symbols',
  'invalid code lengths set',
  'invalid bit length repeat',
  'invalid code -- missing end-of-block',
  'invalid literal/lengths set',
  'invalid distances set',
  'invalid literal/length code',
  'invalid distance code',
  'invalid distance too far back',
];

export function damageOf(stop: Stop): string {
  return DAMAGE[stop - STOP.inputEmpty - 1];
}

export function goesOn(stop: Stop): boolean {
  return stop === STOP.outputFull || stop === STOP.inputEmpty;
}

/** What one run of the kernel did. */
export interface Run {
  stop: Stop;
  /** How many bytes of its input it is done with, and how many are left. */
  used: number;
  unused: number;
  /** Good until the next run. */
  output: Buffer;
}

/** One instance of the kernel, which decodes one stream at a time. */
export class Inflater {
  /** Each run's input is put here. */
  readonly input: Buffer;
  private readonly memory: ArrayBuffer;
  /** All that a stream needs to go on. The output follows it. */
  private readonly state: Uint8Array;

  constructor(private readonly kernel: Kernel<Exports>) {
    this.memory = kernel.memory.buffer;
    this.input = lend(Buffer.from(this.memory, kernel.inputAddress(), kernel.inputSize()));
    this.state = new Uint8Array(this.memory, 0, kernel.outputAddress());
  }

  /** The CRC-32 of the stream's output so far. */
  get crc(): number {
    return this.kernel.checksum() >>> 0;
  }

  start(): void {
    this.kernel.start();
  }

  /** Decodes the first `length` bytes of `input`, until there are about `most` of output, or its room is full. */
  run(length: number, most: number): Run {
    const { kernel } = this;
    const stop = kernel.run(length, most);
    const used = kernel.used();
    return {
      stop,
      used,
      unused: length - used,
      output: Buffer.from(this.memory, this.state.length, kernel.produced()),
    };
  }

  /** What another instance needs to `resume` the stream. It is good until the next call of any kind. */
  suspend(): Uint8Array {
    this.kernel.suspend();
    return this.state;
  }

  /** Takes the state from the start of `bytes`. */
  resume(bytes: Uint8Array): void {
    this.state.set(bytes.subarray(0, this.state.length));
    this.kernel.resume();
  }
}

export const inflaters = new KernelPool<Exports, Inflater>(
  () => require('../../kernels/compiled/inflate') as typeof import('../../kernels/compiled/inflate'),
  (kernel) => new Inflater(kernel),
);
