import type { EntryInfo } from '../api/entry';
import type { MaybePromise } from '../async/maybe-promise';
import { Fault } from '../errors';
import { decoderFor } from '../text/encodings';
import type { Enclosing } from '../text/time/reference';
import { lazily } from '../util/lazily';
import { BlockScan, type Scanner } from './block-scan';
import { BoundedSelector } from './bounded-selector';
import { containers } from './containers';
import type { PatternQuery } from './hints';
import { LineSelector, type OnBatch, type OnLine, type Selection } from './line-selector';
import type { Reading } from './notes';
import { Pattern } from './pattern';
import type { Subject } from './record-selector';
import { type LogKind, searchFile, type SearchPlan, type Selector } from './search-file';
import type { SearchedFile } from './searched-file';
import type { Timing } from './timing';
import type { ZoneWitnesses } from './zone-witnesses';

/** A cheap test for all that can spell a line feed. */
const NAMES_LINE_FEED = /\n|\\(n|x0a|u000a|u\{0*a\}|cj|0?12)/i;

/** What to look for. It is plain data, which a thread can take. */
export type Query = PatternQuery &
  Omit<Selection, 'pattern'> &
  Pick<SearchPlan, 'skipsBinary' | 'encoding'> & { timing?: Timing | undefined };

export type { PatternQuery };

/** Turns what is found in one input file into output. */
export interface Sink<Piece> {
  /** Gives what takes this file's lines, or nothing if they are only counted. */
  startFile(info: EntryInfo, kind?: LogKind): OnLine | undefined;
  readonly onBatch?: OnBatch | undefined;
  /** It has to be told of the files that have no selected line. */
  readonly listsMisses?: boolean;
  /** `isUnsure`: a match may have been left out for want of its time. `reading` is given in a search that has timing. */
  endFile?(count: number, isUnsure: boolean, reading: Reading | undefined): void;
  /** The next of the output, until there is none, and about its size in bytes. */
  take(): [output: Piece, weight: number] | undefined;
}

export function patternFor(query: PatternQuery): Pattern {
  return new Pattern(query.patterns, query);
}

/** For a search by lines. */
export function spanWarning(patterns: PatternQuery['patterns']): Fault | undefined {
  const mustSpanLines = (pattern: string | RegExp): boolean =>
    NAMES_LINE_FEED.test(typeof pattern === 'string' ? pattern : pattern.source) &&
    (require('./line-reach') as typeof import('./line-reach')).mustSpanLines(pattern);
  if (!patterns.some(mustSpanLines)) return undefined;
  const reason = 'a pattern needs a line break, so it matches no single line';
  return new Fault('SPANS_LINES', reason).remediedBy('records', 'give records to test whole records');
}

/** In a record, `^` and `$` match at each line. */
function byLineAnchors(pattern: string | RegExp): string | RegExp {
  return typeof pattern === 'string' || pattern.multiline ? pattern : new RegExp(pattern, `${pattern.flags}m`);
}

/** `parent` is the archive that the file is in. */
type Searcher = (file: SearchedFile, parent: Enclosing | undefined) => MaybePromise<void>;

/** A query, compiled. It keeps nothing of any file, and so serves many at once. */
export class Engine {
  readonly selection: Selection;
  /** Only where a file's bytes alone show that it gives neither a line nor a warning. */
  protected readonly findCandidates: ((chunk: Buffer) => ReturnType<Pattern['candidatesIn']> | undefined) | undefined;
  private readonly selectorFor: (subject: Subject, sink: Sink<unknown>, onLine: OnLine | undefined) => Selector;
  /** It picks the lines that can make a match. Nothing, if that is all of them. */
  private readonly linePattern: Pattern | undefined;
  private readonly containerScanner = lazily(() => containers().scannerFor(this.linePattern as Pattern, this.query));

  constructor(private readonly query: Query) {
    if (query.encoding !== undefined) decoderFor(query.encoding);
    const { timing, patterns } = query;
    const pattern = patternFor(timing?.records ? { ...query, patterns: patterns.map(byLineAnchors) } : query);
    this.selection = { ...query, pattern };
    let witnesses: ZoneWitnesses | undefined;
    if (timing) {
      const { RecordRules, RecordSelector } = require('./record-selector') as typeof import('./record-selector');
      const rules = new RecordRules(timing, this.selection, query);
      this.selectorFor = (subject, _, onLine) => new RecordSelector(rules, subject, onLine);
      this.linePattern = rules.linePattern;
      witnesses = rules.witnesses;
    } else {
      this.selectorFor = ({ scanOf }, sink, onLine) => new LineSelector(this.selection, onLine, sink.onBatch, scanOf);
      this.linePattern = pattern;
    }
    if (query.invert || query.encoding !== undefined || pattern.isNonAscii) return;
    this.findCandidates = (chunk) => {
      const matches = this.linePattern?.candidatesIn(chunk);
      return matches && witnesses ? witnesses.addTo(matches, chunk) : matches;
    };
  }

  /** Gives what searches files into `sink`. After each chunk it waits for `flush` to empty that. */
  searcherFor(sink: Sink<unknown>, flush: SearchPlan['flush'], note: Subject['note']): Searcher {
    const { skipsBinary, encoding, timing } = this.query;
    const plan: SearchPlan = {
      skipsBinary,
      encoding,
      flush,
      seeksNonAscii: this.selection.pattern.isNonAscii,
      dropsNuls: timing !== undefined && !/^(?:utf-?(?:16|32)|ucs)/i.test(encoding ?? ''),
      finish(selector) {
        const reading = selector.finish?.();
        sink.endFile?.(selector.count, selector.isUnsure === true, reading);
      },
      onBinary({ info }) {
        if (skipsBinary === 'unlike-logs') note({ binary: [info.path.join(':')] });
      },
    };
    return (file, parent) => {
      const selectorFor = (kind: LogKind): Selector => {
        const scanOf = this.linePattern && (kind === 'container' ? this.containerScanner() : this.scanLines);
        const subject = { file, parent, kind, note, scanOf };
        return new BoundedSelector(this.selectorFor(subject, sink, sink.startFile(file.info, kind)), file);
      };
      return searchFile(file, selectorFor, plan);
    };
  }

  private readonly scanLines: Scanner = (block) => new BlockScan(this.linePattern as Pattern, block);
}
