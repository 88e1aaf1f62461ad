import type { CallOptions } from '../api/options';
import type { Budget } from '../bytes/budget';
import { asFault, Fault } from '../errors';
import { Content } from '../reader/content';
import { InputReader } from '../reader/input-context';
import { discardInput, givenFile, type InputFile, type PlainInput } from '../reader/inputs';
import type { Surroundings } from '../reader/layers';
import { Run } from '../reader/run';
import type { Settings } from './settings';

/** One input's content, for the functions that look at a file and do not walk it. */
export class SingleFile implements Surroundings {
  readonly run: Run;
  readonly budget: Budget;
  readonly content: Content;
  readonly file: InputFile;
  private readonly reader: InputReader;

  /** Throws an ArchiveError if the input is missing, or is a directory. */
  constructor(
    private readonly input: PlainInput,
    readonly settings: Settings,
    { name, signal }: CallOptions,
  ) {
    let file;
    try {
      file = givenFile(input, name);
      if (file.info.type === 'directory') throw new Fault('IS_DIRECTORY', 'is a directory');
    } catch (error) {
      throw asFault(error).at([input as string]);
    }
    this.file = file;
    this.run = new Run(settings, signal);
    this.reader = new InputReader(this.run, file);
    this.budget = this.reader.budget;
    this.content = new Content(file.info, this.reader.source, this);
  }

  async close(): Promise<void> {
    this.content.close();
    this.run.release();
    await this.reader.close();
    discardInput(this.input);
  }
}
