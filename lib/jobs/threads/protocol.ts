// What passes between the main thread and a thread that reads files. A thread reads its files in the order given, so
// each report is about the first file that has not ended.
import type { Summary } from '../../api/options';
import { asBuffer } from '../../bytes/buffers';
import { Fault, messageOf, type Remedy } from '../../errors';
import { MiB } from '../../options/limits';
import type { InputContext, InputFile, Problem, Whereabouts } from '../../walker';
import type { Facts, Output } from '../job';

/** A thread waits while this much of what it sent is not yet delivered. */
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
}

export type Order = { kind: 'read'; files: InputFile[] } | { kind: 'delivered'; weight: number } | { kind: 'stop' };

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
export type Result = { kind: 'output'; piece: Output; weight: number } | SentProblem;

export interface Position {
  /** How far into the file the thread is. */
  position: number;
  entries: number;
  whereabouts: Whereabouts;
}

export type Report =
  | Result
  | ({ kind: 'progress' } & Position)
  /** With no summary, the file is handed back, for the main thread to read. */
  | { kind: 'end'; summary: Summary | undefined; facts: Facts; whereabouts: Whereabouts };

export function positionOf({ position, summary, run }: InputContext): Position {
  return { position, entries: summary.entries, whereabouts: run.atHand.whereabouts() };
}

export function weightOf(result: Result): number {
  return REPORT_WEIGHT + (result.kind === 'output' ? result.weight : 0);
}

/** Buffers arrive as plain arrays of bytes. */
export function receivedFile(file: InputFile): InputFile {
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
