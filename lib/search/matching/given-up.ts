import { Fault } from '../../errors';

const ADVICE = 'a pattern with no back-reference, lookaround, atomic group or count in the thousands has no such limit';

export type Lack = 'time' | 'stack';

/** Whether a line matches could not be told within bounds. */
export class GivenUp extends Fault {
  constructor(private readonly lack: Lack) {
    super('LIMIT', '');
    this.onLine(undefined);
  }

  onLine(line: number | undefined): this {
    const place = line === undefined ? 'a line' : `line ${line}`;
    this.message = `the pattern takes too much ${this.lack} on ${place}, so the search of this file ended there; ${ADVICE}`;
    return this;
  }
}

/** Gives an error back. If it is a `GivenUp`, it now names the line. */
export function withLine(error: unknown, line: number): unknown {
  return error instanceof GivenUp ? error.onLine(line) : error;
}
