import type { Observation } from '../observation';

/** A manifest may come after its layers, so what may be part of an image waits until its archive or folder is over. */
export class WaitingRoom {
  private waiting: Observation[] = [];
  /** Of the outermost image that those may be a part of. */
  private home = { depth: 0, folder: '' };

  /** Gives those that need wait no longer. */
  pass(observations: Observation[]): Observation[] {
    if (this.waiting.length === 0 && observations.every(({ imageHome }) => !imageHome)) return observations;
    return observations.flatMap((observation) => this.take(observation));
  }

  release(): Observation[] {
    const waiting = this.waiting.splice(0);
    if (!waiting.some(({ layout }) => layout)) return waiting;
    return (require('./judge') as typeof import('./judge')).judgeImages(waiting);
  }

  private take(observation: Observation): Observation[] {
    const { record, imageHome } = observation;
    const isElsewhere = this.home.depth === 0 && !record.path[0]?.startsWith(this.home.folder);
    const released = isElsewhere ? this.release() : [];
    const isFirst = this.waiting.length === 0;
    if (isFirst && !imageHome) return [...released, observation];
    if (imageHome && (isFirst || imageHome.depth < this.home.depth)) this.home = imageHome;
    this.waiting.push(observation);
    return record.path.length <= this.home.depth ? this.release() : released;
  }
}
