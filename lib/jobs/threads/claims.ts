const [NEXT, IS_ENTERED] = [0, 1];
const CLOSED = 2 ** 31 - 1;

/** Gives each member of a shared archive to the first thread that comes to it. All ask in the archive's order. */
export class MemberClaims {
  constructor(readonly memory: Int32Array = new Int32Array(new SharedArrayBuffer(8))) {}

  get isClosed(): boolean {
    return Atomics.load(this.memory, NEXT) === CLOSED;
  }

  /** The pass in charge has come to the members. */
  get isEntered(): boolean {
    return Atomics.load(this.memory, IS_ENTERED) === 1;
  }

  enter(): void {
    Atomics.store(this.memory, IS_ENTERED, 1);
  }

  claim(index: number): boolean {
    for (let next; (next = Atomics.load(this.memory, NEXT)) <= index;)
      if (Atomics.compareExchange(this.memory, NEXT, next, index + 1) === next) return true;
    return false;
  }

  close(): void {
    Atomics.store(this.memory, NEXT, CLOSED);
  }
}
