// What passes between the main thread and a thread that reads files. A thread reads its files in the order given, so
// each report is about the first file that has not ended.
import type { Summary } from '../../api/options';
import { asBuffer } from '../../bytes/buffers';
import type { Loan } from '../../codecs/lzma/loan';
import { Fault, messageOf, type Remedy } from '../../errors';
import { MiB } from '../../options/limits';
import type { HelpedOutcome, InputContext, InputFile, Problem, Whereabouts } from '../../walker';
import type { Facts, Output } from '../job';
import type { SentException } from './exception';

/** A tool's thread waits while this much of what it sent is not yet delivered. */
export const WINDOW = 2 * MiB;
/** How often a thread says where it is, and sends what it has. */
export const PROGRESS_MS = 50;
/** About what a report takes, beside the output in it. */
const REPORT_WEIGHT = 200;

export interface Briefing {
  name: string;
  data: unknown;
  options: object;
  matchers: unknown;
  /** Counts the files that the thread begins, and a user's module while it loads. Once negative, no more may begin. */
  begun: Int32Array;
  /** Under `userCode`. */
  lzma?: Loan | undefined;
}

/** A file to read. With `claims`, it is the main thread that reads it, and the threads take its members. */
export interface Assignment {
  file: InputFile;
  claims?: Int32Array | undefined;
}

export type Order =
  | { kind: 'read'; assignments: Assignment[] }
  | { kind: 'delivered'; weight: number }
  /** Nothing more is wanted. `finish` lets a running handler end, and `stop` does not. */
  | { kind: 'finish' | 'stop' };

/** Of a `Summary`. A list is quicker to send. */
export type Counts = [entries: number, handled: number, archives: number, bytesRead: number];

export const COUNTED = ['entries', 'handled', 'archives', 'bytesRead'] as const;

export interface SentProblem {
  kind: 'problem';
  code: Fault['code'];
  reason: string;
  remedy: Remedy | undefined;
  cause: Record<string, unknown> | undefined;
  path: readonly string[];
  wasCaught: boolean;
  /** The same fault was reported before. */
  isRepeat: boolean;
}

/** What a file gives, to be passed on in its turn. */
export type Result =
  /** Output that may end the walk has the counts up to it. */
  | { kind: 'output'; piece: Output; weight: number; counts?: Counts }
  | SentProblem
  | { kind: 'thrown'; exception: SentException }
  /** What follows is of this member of a shared archive, up to its outcome. Under `hasLater` a second such stretch follows. */
  | { kind: 'member'; index: number; name: string }
  | { kind: 'outcome'; outcome: HelpedOutcome | undefined; counts: Counts };

export interface Position {
  /** How far into the file the thread is. */
  position: number;
  entries: number;
  whereabouts: Whereabouts;
}

export type Report =
  | Result
  | ({ kind: 'progress' } & Position)
  /** It has been dismissed, and has nothing more to do. */
  | { kind: 'finished' }
  /** With no summary, the file is handed back, for the main thread to read. */
  | { kind: 'end'; summary: Summary | undefined; isCutShort: boolean; facts: Facts; whereabouts: Whereabouts };

export function positionOf({ position, summary, run }: InputContext): Position {
  return { position, entries: summary.entries, whereabouts: run.atHand.whereabouts() };
}

export function weightOf(result: Result): number {
  return REPORT_WEIGHT + (result.kind === 'output' ? result.weight : 0);
}

/** Buffers arrive as plain arrays of bytes. */
export function receivedFile({ file }: Assignment): InputFile {
  file.info.nameBytes &&= asBuffer(file.info.nameBytes);
  if (typeof file.diskPath === 'object') file.diskPath = asBuffer(file.diskPath);
  return file;
}

/** A copy between threads would lose an error's own fields, such as `code`. */
function plainCause(cause: unknown): SentProblem['cause'] {
  if (cause === undefined) return undefined;
  const fields = Object.entries(Object(cause) as object).filter(([, value]) => Object(value) !== value);
  return { ...Object.fromEntries(fields), message: messageOf(cause) };
}

export function sendable({ told, isRepeat, wasCaught }: Problem): SentProblem {
  const { code, reason, remedy, path } = told;
  const cause = plainCause('cause' in told ? told.cause : undefined);
  return { kind: 'problem', code, reason, remedy, cause, path, wasCaught, isRepeat };
}

export function faultOf({ code, reason, remedy, cause, isRepeat }: SentProblem): Fault {
  const fault = new Fault(code, reason, cause && Object.assign(new Error(messageOf(cause)), cause));
  return Object.assign(fault, { remedy, reported: isRepeat });
}
