import { lend } from '../../bytes/lending';
import { KernelPool } from '../../kernels/loader';

/** Of lib/kernels/assembly/inflate.ts. */
interface Exports {
  inputAddress(): number;
  inputSize(): number;
  outputAddress(): number;
  start(): void;
  run(length: number, most: number): Stop;
  used(): number;
  produced(): number;
}

/** Why a run stopped. The numbers after these are kinds of damage. */
export const STOP = { end: 1, outputFull: 2, inputEmpty: 3 };
export type Stop = number;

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

export function damageOf(stop: Stop): string | undefined {
  return DAMAGE[stop - STOP.inputEmpty - 1];
}

/** One instance of the kernel, which decodes one stream at a time. */
export class Inflater {
  /** Each run's input is put here. */
  readonly input: Buffer;
  private readonly outputAt: number;

  constructor(
    readonly kernel: Exports,
    private readonly memory: ArrayBuffer,
  ) {
    this.input = lend(Buffer.from(memory, kernel.inputAddress(), kernel.inputSize()));
    this.outputAt = kernel.outputAddress();
  }

  /** Of the last run. It is lent until the next. */
  output(): Buffer {
    return Buffer.from(this.memory, this.outputAt, this.kernel.produced());
  }
}

export const inflaters = new KernelPool<Exports, Inflater>(
  () => require('../../kernels/compiled/inflate') as typeof import('../../kernels/compiled/inflate'),
  (kernel) => new Inflater(kernel, kernel.memory.buffer),
);
