import type { PatternOptions } from '../../api/grep';
import type { MaybePromise } from '../../async/maybe-promise';
import type { EntryInfo } from '../../entry';
import { decoderFor } from '../../text/encodings';
import type { Outlet, Output, Visitor } from '../../walker';
import { hasKeepMark, PatternWithKeep } from './kept-matches';
import { LineSelector, type OnLine, type Selection } from './line-selector';
import { Pattern } from './pattern';
import { searchFile, type SearchPlan } from './search-file';

/** What to look for. It is plain data, which a thread can take. */
export type Query = PatternQuery & Omit<Selection, 'pattern'> & Pick<SearchPlan, 'skipsBinary' | 'encoding'>;

/** A string is a literal. */
export type PatternQuery = PatternOptions & { patterns: readonly (string | RegExp)[] };

/** Turns what is found in one input file into output. */
export interface Sink<Piece> {
  /** Gives what takes this file's lines, or nothing if they are only counted. */
  startFile(info: EntryInfo): OnLine | undefined;
  /** It has to be told of the files that have no selected line. */
  readonly listsMisses?: boolean;
  endFile?(count: number): void;
  /** The next of the output, until there is none, and about its size in bytes. */
  take(): [output: Piece, weight: number] | undefined;
}

export function patternFor(query: PatternQuery): Pattern {
  return new (query.patterns.some(hasKeepMark) ? PatternWithKeep : Pattern)(query.patterns, query);
}

/** The search behind both `grep()` and `tarwalker grep`. */
export class Search {
  readonly selection: Selection;
  /** Only where a file's bytes alone show that it gives neither a line nor a warning. */
  private readonly prospect: Visitor['prospect'];

  constructor(private readonly query: Query) {
    if (query.encoding !== undefined) decoderFor(query.encoding);
    const pattern = patternFor(query);
    this.selection = { ...query, pattern };
    if (!query.invert && query.encoding === undefined && !pattern.isNonAscii)
      this.prospect = (chunk) => pattern.candidatesIn(chunk);
  }

  /** Searches one input file, and sends on what `sink` makes of it. */
  visitorFor<Piece extends Output>(sink: Sink<Piece>, outlet: Outlet<Piece>): Visitor {
    const flush = (): MaybePromise<void> => {
      for (let taken; (taken = sink.take());) {
        const wait = outlet.push(...taken);
        if (wait) return wait.then(flush);
      }
      return undefined;
    };
    const plan = { ...this.query, flush, finish: ({ count }: LineSelector) => sink.endFile?.(count) };
    return {
      file: ({ content, info }) => searchFile(content, new LineSelector(this.selection, sink.startFile(info)), plan),
      prospect: sink.listsMisses ? undefined : this.prospect,
    };
  }
}
