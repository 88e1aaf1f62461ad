// A location stands for a member, however deep. Here locations are matched against the members that go by.
import type { EntryInfo } from '../api/entry';
import { Fault } from '../errors';
import { normalName } from '../names/paths';
import { printable } from '../names/printable';
import { getOrMake } from '../util/lazily';

export interface GivenLocation {
  /** The file on disk, and each name below it. */
  readonly path: readonly string[];
  /** It was typed: `path[1]` is all the names, joined by colons, and the last may lack its compression suffix. */
  readonly isTyped?: boolean;
}

/** A location, and what a walk has learnt of it. */
export class Request {
  isAnswered = false;
  isDirectory = false;
  /** The target of the symbolic link that it is. */
  linkTarget: string | undefined;

  constructor(
    readonly place: GivenLocation,
    readonly mayBeDirectory: boolean,
  ) {}

  fault(): Fault {
    const link = this.linkTarget === undefined ? undefined : `is a symbolic link to ${this.linkTarget}, which`;
    if (this.isDirectory) return new Fault('IS_DIRECTORY', `${link ? `${link} ` : ''}is a directory`);
    return new Fault('NOT_FOUND', link ? `${link} is no member` : 'no such file or member');
  }
}

/** A request's way through one archive: the member's name, and the names below that. */
export interface Step {
  request: Request;
  name: string;
  rest: readonly string[];
}

/** What locations want of one file. */
export interface Asked {
  /** `given`: a location names it. `found`: it is in a directory that one names. `passed`: only something in it is wanted. */
  role: 'given' | 'found' | 'passed';
  inside: Wanted | undefined;
}

/** Names are compared as a terminal shows them, and without the `./` that some tars put before each. */
function keyFor(name: string): string {
  return normalName(printable(name));
}

/** Answers the steps that end at this file, and hands the others down. */
export function askedBy(steps: readonly Step[]): Asked {
  const asked: Asked = { role: 'passed', inside: undefined };
  for (const { request, rest } of steps) {
    if (rest.length > 0) (asked.inside ??= new Wanted()).add(request, rest);
    else [asked.role, request.isAnswered] = ['given', true];
  }
  return asked;
}

/** For an input file that holds these places. */
export function askedOfInput(
  places: readonly GivenLocation[],
  mayBeDirectory: boolean,
): { asked: Asked; requests: Request[] } {
  const requests = places.map((place) => new Request(place, mayBeDirectory));
  const steps = requests.map((request) => ({ request, name: '', rest: request.place.path.slice(1) }));
  return { asked: askedBy(steps), requests };
}

/** Answers the steps that end at a directory, and says whether it is to be walked. */
export function answerAsDirectory(steps: readonly Step[]): boolean {
  let isWalked = false;
  for (const { request, rest } of steps) {
    if (rest.length > 0) continue;
    request.isDirectory = true;
    if (request.mayBeDirectory) request.isAnswered = isWalked = true;
  }
  return isWalked;
}

/** The locations in one archive. */
export class Wanted {
  private readonly steps = new Map<string, Step[]>();
  private longestKey = 0;
  /** The names that a file has had. */
  private readonly met = new Set<string>();
  /** By a typed name: a member that has it with a compression suffix. */
  private readonly nearMisses = new Map<string, EntryInfo>();

  add(request: Request, names: readonly string[]): void {
    const [first, ...rest] = names;
    this.addStep({ request, name: first, rest });
    if (!request.place.isTyped) return;
    // Any colon may be part of a name, so each is tried.
    for (const { index } of first.matchAll(/:/g))
      this.addStep({ request, name: first.slice(0, index), rest: [first.slice(index + 1)] });
  }

  /** A link that a location names is not asked for here: it stays open, to be followed. */
  askedOf(info: EntryInfo, filepath: string): Asked | undefined {
    const key = keyFor(info.name);
    const steps = this.steps.get(key) ?? [];
    if (filepath !== info.name && this.steps.has(keyFor(filepath))) this.nearMisses.set(keyFor(filepath), info);
    if (info.type === 'directory') answerAsDirectory(steps);
    if (info.type === 'symlink')
      for (const { request, rest } of steps) if (rest.length === 0) request.linkTarget = info.linkTarget;
    const asked = steps.length > 0 && (info.type === 'file' || info.type === 'other') ? askedBy(steps) : undefined;
    if (asked) this.met.add(key);
    const isFound = key !== '' && this.isInAskedDirectory(key);
    return isFound && asked?.role !== 'given' ? { role: 'found', inside: asked?.inside } : asked;
  }

  /** After a pass: the names that no file had, and that may be links. */
  *open(): Generator<{ steps: Step[]; nearMiss: EntryInfo | undefined }> {
    for (const [key, all] of this.steps) {
      const steps = all.filter(({ request }) => !request.isAnswered && !request.isDirectory);
      const isTyped = steps.every(({ request }) => request.place.isTyped);
      if (steps.length > 0 && !this.met.has(key))
        yield { steps, nearMiss: isTyped ? this.nearMisses.get(key) : undefined };
    }
  }

  private addStep(step: Step): void {
    const key = keyFor(step.name);
    this.longestKey = Math.max(this.longestKey, key.length);
    getOrMake(this.steps, key, () => []).push(step);
  }

  private isInAskedDirectory(key: string): boolean {
    let isAsked = false;
    for (let end = 0; end >= 0 && end <= this.longestKey; end = key.indexOf('/', end + 1)) {
      const steps = this.steps.get(key.slice(0, end));
      if (steps && answerAsDirectory(steps)) isAsked = true;
    }
    return isAsked;
  }
}
