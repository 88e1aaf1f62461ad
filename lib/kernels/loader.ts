/** A module's linear memory. Growing it detaches every view of `buffer`. */
export interface Memory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

/** Node's types leave WebAssembly out. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: object };
};

export type Kernel<Exports> = Exports & { memory: Memory };

const PAGE = 64 * 1024;

/**
 * A new instance of a module of `./compiled`, which the build makes from `./assembly`. Gives nothing where WebAssembly
 * cannot start: under `ulimit -v`, with `--jitless`, or on a processor without SIMD.
 *
 * @example
 * instantiate<Lz4Exports>(require('./compiled/lz4') as typeof import('./compiled/lz4'));
 */
export function instantiate<Exports>({ base64 }: { base64: string }): Kernel<Exports> | undefined {
  try {
    return new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(base64, 'base64'))).exports as Kernel<Exports>;
  } catch {
    return undefined;
  }
}

/** As many streams as are usually open at once. */
const MOST_SPARES = 4;

/** For a kernel that serves one stream at a time. `Driver` is an instance, with what its user keeps beside it. */
export class KernelPool<Exports, Driver> {
  private readonly spares: Driver[] = [];
  private hasFailed = false;

  constructor(
    private readonly load: () => { base64: string },
    private readonly drive: (kernel: Kernel<Exports>) => Driver,
  ) {}

  /** Nothing, if there is no spare and no more can start. */
  take(): Driver | undefined {
    if (this.spares.length > 0 || this.hasFailed) return this.spares.pop();
    const kernel = instantiate<Exports>(this.load());
    this.hasFailed = !kernel;
    return kernel && this.drive(kernel);
  }

  give(driver: Driver): void {
    if (this.spares.length < MOST_SPARES) this.spares.push(driver);
  }
}

/** Grows the memory to at least this size, and gives a view of it all. */
export function reserve(memory: Memory, bytes: number): Buffer {
  const missing = bytes - memory.buffer.byteLength;
  if (missing > 0) memory.grow(Math.ceil(missing / PAGE));
  return Buffer.from(memory.buffer);
}
