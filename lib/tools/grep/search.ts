import type { EntryInfo } from '../../api/entry';
import type { PatternOptions } from '../../api/grep';
import type { MaybePromise } from '../../async/maybe-promise';
import { Fault } from '../../errors';
import type { Outlet, Output } from '../../jobs';
import { hasKeepMark, PatternWithKeep } from '../../search/kept-matches';
import { LineSelector, type OnBatch, type OnLine, type Selection } from '../../search/line-selector';
import { Pattern } from '../../search/pattern';
import { searchFile, type SearchPlan, type Selector } from '../../search/search-file';
import type { Timing } from '../../search/timing';
import type { UntimedFile } from '../../search/untimed';
import { decoderFor } from '../../text/encodings';
import type { Offer, Visitor } from '../../walker';

declare module '../../jobs/job' {
  interface Facts {
    untimed?: UntimedFile[];
    /** Those in archives that were not followed. Any may lead to a folder of selected files. */
    symlinks?: number;
  }
}

/** A cheap test for all that can spell a line feed. */
const NAMES_LINE_FEED = /\n|\\(n|x0a|u000a|u\{0*a\}|cj|0?12)/i;

/** What to look for. It is plain data, which a thread can take. */
export type Query = PatternQuery &
  Omit<Selection, 'pattern'> &
  Pick<SearchPlan, 'skipsBinary' | 'encoding'> & { timing?: Timing | undefined };

/** A string is a literal. */
export type PatternQuery = PatternOptions & { patterns: readonly (string | RegExp)[] };

/** Turns what is found in one input file into output. */
export interface Sink<Piece> {
  /** Gives what takes this file's lines, or nothing if they are only counted. */
  startFile(info: EntryInfo): OnLine | undefined;
  readonly onBatch?: OnBatch | undefined;
  /** It has to be told of the files that have no selected line. */
  readonly listsMisses?: boolean;
  endFile?(count: number): void;
  /** The next of the output, until there is none, and about its size in bytes. */
  take(): [output: Piece, weight: number] | undefined;
}

export function patternFor(query: PatternQuery): Pattern {
  return new (query.patterns.some(hasKeepMark) ? PatternWithKeep : Pattern)(query.patterns, query);
}

/** For a search by lines. */
export function spanWarning(patterns: PatternQuery['patterns']): Fault | undefined {
  const mustSpanLines = (pattern: string | RegExp): boolean =>
    NAMES_LINE_FEED.test(typeof pattern === 'string' ? pattern : pattern.source) &&
    (require('../../search/line-reach') as typeof import('../../search/line-reach')).mustSpanLines(pattern);
  if (!patterns.some(mustSpanLines)) return undefined;
  const reason = 'a pattern needs a line break, so it matches no single line';
  return new Fault('SPANS_LINES', reason).remediedBy('records', 'give records to test whole records');
}

/** In a record, `^` and `$` match at each line. */
function byLineAnchors(pattern: string | RegExp): string | RegExp {
  return typeof pattern === 'string' || pattern.multiline ? pattern : new RegExp(pattern, `${pattern.flags}m`);
}

/** The search behind both `grep()` and `tarwalker grep`. */
export class Search {
  readonly selection: Selection;
  /** Only where a file's bytes alone show that it gives neither a line nor a warning. */
  private readonly findCandidates: Visitor['findCandidates'];
  private readonly selectorFor: (offer: Offer, sink: Sink<unknown>, outlet: Outlet<never>) => Selector;

  constructor(private readonly query: Query) {
    if (query.encoding !== undefined) decoderFor(query.encoding);
    const { timing, patterns } = query;
    const pattern = patternFor(timing?.records ? { ...query, patterns: patterns.map(byLineAnchors) } : query);
    this.selection = { ...query, pattern };
    let linePattern: Pattern | undefined = pattern;
    if (timing) {
      const { RecordRules, RecordSelector } =
        require('../../search/record-selector') as typeof import('../../search/record-selector');
      const rules = new RecordRules(timing, this.selection, query);
      this.selectorFor = ({ content, parent }, sink, { note }) =>
        new RecordSelector(rules, content, parent, sink.startFile(content.info), (file) => note({ untimed: [file] }));
      linePattern = rules.linePattern;
    } else this.selectorFor = ({ info }, sink) => new LineSelector(this.selection, sink.startFile(info), sink.onBatch);
    if (!query.invert && query.encoding === undefined && !pattern.isNonAscii)
      this.findCandidates = (chunk) => linePattern?.candidatesIn(chunk);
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
    const seeksNonAscii = this.selection.pattern.isNonAscii;
    const plan = { ...this.query, seeksNonAscii, flush, finish: ({ count }: Selector) => sink.endFile?.(count) };
    return {
      file: (offer) => searchFile(offer.content, this.selectorFor(offer, sink, outlet), plan),
      onSymlink: () => outlet.note({ symlinks: 1 }),
      findCandidates: sink.listsMisses ? undefined : this.findCandidates,
    };
  }
}
