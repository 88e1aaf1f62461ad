import { asBuffer } from '../../bytes/buffers';
import type { Properties } from './listing';
import { SevenZipProcess, type MountedFile } from './process';

const ITEM_LINE = /^[-T] /;

/** What every run ends in. Without a password, 7-Zip would ask for one. */
export function commonArguments(volumes: readonly MountedFile[], password: string | undefined): string[] {
  return [`-p${password ?? '\x01'}`, '-y', '-bsp0', '-sccUTF-8', volumes[0].name];
}

/**
 * One pass over an archive, so that a solid one is decoded once. 7-Zip writes all the data to standard output, and on
 * standard error names each item before its data and complains after it.
 */
export class Extraction {
  private readonly process: SevenZipProcess;
  /** The item whose name was seen last. */
  private current = -1;
  /** The item that is being read. A reader of an earlier one has been abandoned. */
  private wanted = -1;
  /** The archive's comment is printed first, between braces, and may look like anything. */
  private isInComment = false;
  /** The last item of each name. */
  private paths: Map<string, number> | undefined;
  /** The item at which 7-Zip crashed. */
  crashedAt: Properties | undefined;

  constructor(
    switches: readonly string[],
    volumes: readonly MountedFile[],
    private readonly items: readonly Properties[],
    readonly password: string | undefined,
    excluded: readonly string[],
  ) {
    const exclusion = excluded.length > 0 ? ['-spd', '-scsUTF-8', '-x@/excluded'] : [];
    const args = ['x', '-so', '-bb1', '-bso2', ...switches, ...exclusion, ...commonArguments(volumes, password)];
    this.process = new SevenZipProcess(args, volumes, { '/excluded': excluded.map((name) => `"${name}"\n`).join('') });
  }

  /** An item's data. Returns what is wrong with it, if anything. Items must be asked for in order. */
  async *read(index: number): AsyncGenerator<Buffer, string | undefined> {
    const { process } = this;
    let complaint: string | undefined;
    let size = 0;
    this.wanted = index;
    for (;;) {
      const output = process.ready ?? (await process.peek());
      if (this.wanted !== index) return 'abandoned';
      if (output.kind === 'exit') {
        if (this.current === index && output.crash === undefined) break;
        if (output.crash !== undefined) this.crashedAt = this.items.at(Math.max(0, this.current));
        return complaint ?? '7-Zip gave up';
      }
      const named = output.kind === 'line' ? this.itemNamedBy(output.text) : undefined;
      if (named !== undefined && named > index) break;
      process.drop();
      this.current = named ?? this.current;
      if (this.current !== index) continue;
      if (output.kind === 'data') {
        size += output.bytes.length;
        yield asBuffer(output.bytes);
      } else complaint ??= /^ERROR: (.*?)(?: : |$)/.exec(output.text)?.[1];
    }
    if (this.current !== index) return '7-Zip passed over it';
    const listed = this.items[index].Size;
    return complaint ?? (listed && size !== Number(listed) ? `it has ${size} bytes of ${listed}` : undefined);
  }

  /** Spares `read` its cost, where the item is next and has arrived in one piece, with no complaint after it. */
  takeWhole(index: number, size: number): Buffer | undefined {
    const { process } = this;
    const [name, data, after] = [process.ready, process.ahead(1), process.ahead(2)];
    if (this.current < 0 || this.current !== index - 1 || data?.kind !== 'data' || data.bytes.length !== size)
      return undefined;
    if (name?.kind !== 'line' || after?.kind !== 'line' || !ITEM_LINE.test(after.text)) return undefined;
    if (this.itemNamedBy(name.text) !== index) return undefined;
    process.drop();
    process.drop();
    this.current = this.wanted = index;
    return asBuffer(data.bytes);
  }

  close(): void {
    this.process.close();
  }

  private itemNamedBy(line: string): number | undefined {
    if (this.current < 0 && (line === '{' || line === '}')) this.isInComment = line === '{';
    if (this.isInComment || !ITEM_LINE.test(line)) return undefined;
    const name = line.slice(2);
    const next = this.items.at(this.current + 1)?.Path;
    if (next !== undefined && (name === next || name === `${next}/`)) return this.current + 1;
    const paths = (this.paths ??= new Map(this.items.map(({ Path: path = '' }, index) => [path, index])));
    // Only a name that is still to come is searched for, so no item is looked at twice.
    const last = Math.max(paths.get(name) ?? -1, name.endsWith('/') ? (paths.get(name.slice(0, -1)) ?? -1) : -1);
    for (let index = this.current + 1; index <= last; index++) {
      const { Path: path = '' } = this.items[index];
      if (name === path || name === `${path}/`) return index;
    }
    // The listing and the extraction disagree on a name, so only their order is left to go by.
    return this.current + 1;
  }
}
