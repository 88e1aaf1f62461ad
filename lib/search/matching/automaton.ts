// Finds what V8 finds, in a time that follows the line. A pass from the line's end to its start tells, at each place,
// from which steps a match can still be reached. A match is then read off forwards, and no choice is ever taken back.
import { MiB } from '../../options/limits';
import { getOrMake } from '../../util/lazily';
import { GivenUp } from './given-up';
import { type Cursor, isInsidePair, type Match, type Span } from './match';
import type { Program, Step } from './program';

const MOST_KEPT_BYTES = 16 * MiB;
const STATE_BYTES = 256;
/** The states of a line are kept for one stretch at a time, and at the end of each. */
const STRETCH = 16_384;
/** A new state costs a look at every step. Up to this many, a line may have one for each character. */
export const MOST_STEPS_OF_SMALL = 2000;
/** The steps that a larger program may look at besides. */
const SPARE_WORK = 5e8;
/** The steps that it may look at on trial: at first, and for each character. */
const [TRIAL_WORK, TRIAL_WORK_PER_CHARACTER] = [5e6, 4];
/** The kind of what is before the line's start. */
const NO_CHARACTER = 0;

/** What is known at a place, from the text after it and the character before it. */
interface State {
  /**
   * A character for each step, which is not NUL where a `choice` takes its first way, and where a `character` takes the
   * character before the place and leads to a match.
   */
  readonly facts: string;
  readonly startsMatch: boolean;
  /** The states one character back, by the kind of the character before that. */
  earlier: (State | undefined)[];
}

/** Each step comes after those that it leads to without passing a character. */
function orderOf(steps: Step[]): number[] {
  const order = new Set<number>();
  for (const pending = [...steps.keys()].reverse(); pending.length > 0;) {
    const index = pending.pop() as number;
    const step = steps[index];
    const needed = 'next' in step && step.kind !== 'character' ? [step.next] : [];
    if (step.kind === 'choice') needed.push(step.otherwise);
    if (step.kind === 'ahead') needed.push(step.inner);
    const missing = needed.filter((each) => !order.has(each));
    if (missing.length > 0) pending.push(index, ...missing);
    else order.add(index);
  }
  return [...order];
}

export class Automaton {
  private readonly order: number[];
  private readonly states = new Map<string, State>();
  private readonly pastEnd: State;
  /** Characters that are in the same sets are of one kind. This has the sets of each. */
  private readonly kinds: boolean[][];
  private readonly kindsBySets = new Map<string, number>();
  /** By code point, and `NO_CHARACTER` until it has been met. */
  private kindsByCode = new Int32Array(256);
  private readonly leadsOn: Uint8Array;
  private readonly facts: Buffer;
  private workLeft = 0;
  /** Over all lines. It has no bound outside a trial. */
  private trialLeft = Infinity;
  private trialSaved = TRIAL_WORK;

  constructor(
    readonly program: Program,
    private readonly isUnicode: boolean,
  ) {
    const { steps, sets } = program;
    this.order = orderOf(steps);
    this.kinds = [sets.map(() => false)];
    this.leadsOn = new Uint8Array(steps.length);
    this.facts = Buffer.alloc(steps.length + 1);
    this.pastEnd = { facts: this.facts.toString('latin1'), startsMatch: false, earlier: [] };
  }

  test(line: string): boolean {
    this.allowFor(line);
    return this.goBack(line, this.pastEnd, line.length, 0).startsMatch;
  }

  cursorIn(line: string): Cursor {
    const stateAt = this.statesOf(line);
    return (from) => {
      for (let at = from; at <= line.length; at++)
        if (!this.splitsCharacter(line, at) && stateAt(at).startsMatch) return new Path(this, line, stateAt, at);
      return undefined;
    };
  }

  /** Gives nothing once it has needed too many new states, as under `a.{300}b` it needs one for nearly each character. */
  onTrial<Result>({ length }: string, use: () => Result): Result | undefined {
    this.trialLeft = this.trialSaved + TRIAL_WORK_PER_CHARACTER * length;
    try {
      return use();
    } catch (error) {
      if (error instanceof GivenUp) return undefined;
      throw error;
    } finally {
      [this.trialSaved, this.trialLeft] = [this.trialLeft, Infinity];
    }
  }

  splitsCharacter(line: string, at: number): boolean {
    return this.isUnicode && isInsidePair(line, at);
  }

  private allowFor({ length }: string): void {
    this.workLeft = SPARE_WORK + 2 * MOST_STEPS_OF_SMALL * length;
  }

  private statesOf(line: string): (at: number) => State {
    this.allowFor(line);
    const states = new Array<State>(Math.min(STRETCH, line.length + 1));
    /** For each stretch, the state just after it. */
    const after: State[] = [];
    let held = Math.floor(line.length / STRETCH);
    const fill = (stretch: number): State => {
      const last = Math.min(line.length, (stretch + 1) * STRETCH - 1);
      const from = this.splitsCharacter(line, last) ? last - 1 : last;
      return this.goBack(line, after[(held = stretch)], from, stretch * STRETCH, states);
    };
    for (let stretch = held, state = this.pastEnd; stretch >= 0; stretch--) {
      after[stretch] = state;
      state = fill(stretch);
    }
    return (at) => {
      const stretch = Math.floor(at / STRETCH);
      if (stretch !== held) fill(stretch);
      return states[at % STRETCH];
    };
  }

  /**
   * Goes through the places from `from` down to `to`, and gives the last state. `later` is that of the place after
   * `from`. With no `states` to fill, it stops where a match starts.
   */
  private goBack(line: string, later: State, from: number, to: number, states?: State[]): State {
    let state = later;
    for (let at = from; at >= to; at--) {
      const place = at;
      let kind = NO_CHARACTER;
      if (at > 0) {
        let code = line.charCodeAt(at - 1);
        if (code >= 0xdc00 && this.splitsCharacter(line, at - 1)) code = line.codePointAt(--at - 1) as number;
        kind = (code < this.kindsByCode.length && this.kindsByCode[code]) || this.learnKind(code);
      }
      state = state.earlier[kind] ?? this.learnState(state, kind);
      if (states) states[place - to] = state;
      else if (state.startsMatch) break;
    }
    return state;
  }

  private learnKind(code: number): number {
    const character = String.fromCodePoint(code);
    const sets = this.program.sets.map((set) => set.test(character));
    if (code >= this.kindsByCode.length) {
      const known = this.kindsByCode;
      (this.kindsByCode = new Int32Array(2 * code)).set(known);
    }
    return (this.kindsByCode[code] = getOrMake(this.kindsBySets, sets.join(), () => this.kinds.push(sets) - 1));
  }

  private learnState(later: State, kind: number): State {
    const { facts, leadsOn, states } = this;
    const { steps, start } = this.program;
    if ((this.workLeft -= steps.length) < 0 || (this.trialLeft -= steps.length) < 0) throw new GivenUp('time');
    const sets = this.kinds[kind];
    for (const index of this.order) leadsOn[index] = Number(this.leadsToMatch(index, later, sets));
    for (let index = 0; index < steps.length; index++) {
      const step = steps[index];
      if (step.kind === 'choice') facts[index] = leadsOn[step.next];
      else if (step.kind === 'character') facts[index] = sets[step.set] ? leadsOn[step.next] : 0;
    }
    facts[steps.length] = leadsOn[start];
    if (states.size * (facts.length + STATE_BYTES) > MOST_KEPT_BYTES) {
      for (const state of [this.pastEnd, ...states.values()]) state.earlier = [];
      states.clear();
    }
    const key = facts.toString('latin1');
    const state = getOrMake(states, key, () => ({ facts: key, startsMatch: leadsOn[start] === 1, earlier: [] }));
    return (later.earlier[kind] = state);
  }

  private leadsToMatch(index: number, later: State, setsBefore: boolean[]): boolean {
    const { leadsOn } = this;
    const step = this.program.steps[index];
    switch (step.kind) {
      case 'character':
        return later.facts.charCodeAt(index) !== 0;
      case 'choice':
        return leadsOn[step.next] + leadsOn[step.otherwise] > 0;
      case 'behind':
        return leadsOn[step.next] === 1 && setsBefore[step.set] !== step.isNegated;
      case 'ahead':
        return leadsOn[step.next] === 1 && (leadsOn[step.inner] === 1) !== step.isNegated;
      default:
        return 'next' in step ? leadsOn[step.next] === 1 : step.kind === 'match';
    }
  }
}

/** A match, which is followed to its end only if that is asked for: one that another overlaps then costs nothing. */
class Path implements Match {
  private followed: { end: number; spans: Map<string, Span> | undefined } | undefined;

  constructor(
    private readonly automaton: Automaton,
    private readonly line: string,
    private readonly stateAt: (at: number) => State,
    readonly start: number,
  ) {}

  get end(): number {
    return (this.followed ??= this.follow()).end;
  }

  get spans(): Match['spans'] {
    return this.byName((span) => span);
  }

  get groups(): Match['groups'] {
    return this.byName((span) => this.line.slice(...span));
  }

  private byName<Value>(valueOf: (span: Span) => Value): Record<string, Value | undefined> {
    const { spans } = (this.followed ??= this.follow());
    return Object.fromEntries(
      this.automaton.program.names.map((name) => {
        const span = spans?.get(name);
        return [name, span && valueOf(span)];
      }),
    );
  }

  private follow(): NonNullable<Path['followed']> {
    const { automaton, line } = this;
    const { steps, start } = automaton.program;
    let spans: Map<string, Span> | undefined;
    for (let at = this.start, index = start; ;) {
      const step = steps[index];
      if (!('next' in step)) return { end: at, spans };
      if (step.kind === 'character') at += automaton.splitsCharacter(line, at + 1) ? 2 : 1;
      else if (step.kind === 'open') (spans ??= new Map()).set(step.name, [at, at]);
      else if (step.kind === 'close') (spans?.get(step.name) as Span)[1] = at;
      else if (step.kind === 'forget') spans?.delete(step.name);
      index = step.kind === 'choice' && this.stateAt(at).facts.charCodeAt(index) === 0 ? step.otherwise : step.next;
    }
  }
}
