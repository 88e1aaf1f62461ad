import { Budget } from '../bytes/budget';
import { EMPTY } from '../bytes/buffers';
import type { OpenInput } from '../bytes/input';
import { ByteSource } from '../bytes/source';
import { asFault, type Fault } from '../errors';
import { LAYER_NAME } from '../names/layers';
import { type InputFile, openFile } from './input-file';
import { type Account, emptySummary, type Run, type Witness } from './run';
import type { ReadSettings } from './settings';

/** All the state of one input file: its bytes, which open on first use and which an abort cuts off, its budget, and its problems. */
export class InputContext implements Account {
  readonly settings: ReadSettings;
  readonly budget: Budget;
  /** This file's own counts. */
  readonly summary = emptySummary();
  witness: Witness | undefined;
  /** The walk ended before all of this file was offered. */
  isCutShort = false;
  /** A problem has cost the rest of it. */
  isAbandoned = false;
  /** An image has been found in it, or it has been said to be none. */
  isJudgedAsImage = false;
  /** Its archives are looked at for images, before their members are given. */
  readonly seeksImages: boolean;
  private opened: OpenInput | undefined;
  private readonly forgetRun: () => void;

  constructor(
    readonly run: Run,
    readonly file: InputFile,
  ) {
    this.settings = run.settings;
    const namesLayer = file.places?.some(({ path }) => LAYER_NAME.test(path.slice(1).join(':')));
    this.seeksImages = Boolean(run.settings.options.image) || namesLayer === true || file.isImageFolder === true;
    this.budget = new Budget(run.settings.limits, () => Math.max(file.info.size ?? 0, this.bytesRead));
    this.forgetRun = run.onInterrupt((interruption) => {
      this.budget.cancel(interruption);
      this.opened?.cutOff(interruption);
    });
  }

  /** How far into the file the walk is, by reading or by seeking. */
  get position(): number {
    return this.opened ? Math.max(this.opened.source.position, this.opened.bytesRead) : 0;
  }

  /** In the pass at hand. Those who read its members elsewhere add theirs. */
  get bytesRead(): number {
    return this.opened?.bytesRead ?? 0;
  }

  set bytesRead(count: number) {
    if (this.opened) this.opened.bytesRead = Math.min(count, this.opened.source.size ?? Infinity);
  }

  readonly source = (): ByteSource => {
    if (this.file.info.type !== 'file') return ByteSource.of(EMPTY);
    if (this.run.interruption) return ByteSource.failing(this.run.interruption);
    try {
      return (this.opened ??= openFile(this.settings.files, this.file)).source;
    } catch (error) {
      return ByteSource.failing(asFault(error));
    }
  };

  /** Start nothing new in this file. */
  isOver(): boolean {
    this.isCutShort ||= this.run.isEnding;
    return this.run.isEnding || this.isAbandoned;
  }

  count(what: 'entries' | 'handled' | 'archives', count = 1): void {
    this.summary[what] += count;
    this.run.summary[what] += count;
  }

  /** A handler returned `STOP`. */
  stop(): void {
    this.run.isEnding = this.run.summary.stopped = this.summary.stopped = true;
  }

  report(fault: Fault, path: readonly string[], wasCaught = false): Promise<void> {
    this.isAbandoned ||= fault.abandonsInput;
    // A handler can deal with the loss of its own file only.
    return this.run.report(this.explain(fault, path), path, wasCaught && !fault.abandonsInput, this);
  }

  /** An early end may be that of a piece of a split set. Call it before the fault is given its place. */
  explain(fault: Fault, path: readonly string[]): Fault {
    if (fault.code === 'TRUNCATED' || fault.code === 'NO_END_MARKER' || fault.code === 'UNSUPPORTED')
      fault.hint ??= (require('./split/explain') as typeof import('./split/explain')).hintFor(fault, path, this.file);
    return fault;
  }

  /** Makes `source` start again, for another pass with a budget of its own. */
  async reopen(): Promise<void> {
    await this.release();
    this.opened = undefined;
    this.budget.restart();
  }

  private async release(): Promise<void> {
    const { opened } = this;
    for (const summary of [this.summary, this.run.summary]) summary.bytesRead += opened?.bytesRead ?? 0;
    await opened?.close();
  }

  close(): Promise<void> {
    this.forgetRun();
    return this.release();
  }
}
