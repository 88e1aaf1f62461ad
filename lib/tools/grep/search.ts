import type { PatternOptions } from '../../api/grep';
import type { Summary } from '../../api/options';
import type { MaybePromise } from '../../async/maybe-promise';
import { OrderedLanes } from '../../async/ordered-lanes';
import type { EntryInfo } from '../../entry';
import { decoderFor } from '../../text/encodings';
import { type InputFile, type Plan, traverse, type Visitor } from '../../walker';
import { hasKeepMark, PatternWithKeep } from './kept-matches';
import { LineSelector, type OnLine, type Selection } from './line-selector';
import { Pattern } from './pattern';
import { searchFile, type SearchPlan } from './search-file';

/** What to look for. It is plain data, which a thread can take. */
export type Query = PatternQuery & Omit<Selection, 'pattern'> & Pick<SearchPlan, 'skipsBinary' | 'encoding'>;

/** A string is a literal. */
export type PatternQuery = PatternOptions & { patterns: readonly (string | RegExp)[] };

/** Turns what is found in one input file into output. */
export interface Sink<Output> {
  /** Gives what takes this file's lines, or nothing if they are only counted. */
  startFile(info: EntryInfo): OnLine | undefined;
  endFile?(count: number): void;
  /** The output since the last call, if any, and about its size in bytes. */
  take(): [output: Output, weight: number] | undefined;
}

export function patternFor(query: PatternQuery): Pattern {
  return new (query.patterns.some(hasKeepMark) ? PatternWithKeep : Pattern)(query.patterns, query);
}

/** The search behind both `grep()` and `tarwalker grep`. */
export class Search {
  readonly selection: Selection;

  constructor(private readonly query: Query) {
    if (query.encoding !== undefined) decoderFor(query.encoding);
    this.selection = { ...query, pattern: patternFor(query) };
  }

  /** `deliver` gets the sinks' output in walk order. An input file that gets no sink is not searched. */
  run<Output>(
    walk: Omit<Plan, 'visitorFor'>,
    sinkFor: (file: InputFile) => Sink<Output> | undefined,
    deliver: (output: Output) => MaybePromise<void>,
  ): Promise<Summary> {
    const lanes = new OrderedLanes(deliver);
    const visitorFor = (file: InputFile): Visitor => {
      const sink = sinkFor(file);
      if (!sink) return { file: () => undefined };
      const lane = lanes.open();
      const flush = (): MaybePromise<void> => {
        const taken = sink.take();
        return taken && lane.push(...taken);
      };
      const plan = { ...this.query, flush, finish: ({ count }: LineSelector) => sink.endFile?.(count) };
      return {
        file: ({ content, info }) => searchFile(content, new LineSelector(this.selection, sink.startFile(info)), plan),
        done: (hasFailed) => lane.close(hasFailed),
      };
    };
    return traverse({ ...walk, visitorFor });
  }
}
