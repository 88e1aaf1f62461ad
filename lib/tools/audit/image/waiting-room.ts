import type { Observation } from '../observation';

/** A manifest may come after its layers, so what may be part of an image waits until its archive or folder is over. */
export class WaitingRoom {
  private waiting: Observation[] = [];
  /** The length of the path of the image's archive, and for one on disk its folder. */
  private depth = 0;
  private folder = '';

  /** Gives those that need wait no longer. */
  pass(observations: Observation[]): Observation[] {
    if (this.waiting.length === 0 && observations.every(({ imageDepth }) => imageDepth === undefined))
      return observations;
    return observations.flatMap((observation) => this.take(observation));
  }

  release(): Observation[] {
    const waiting = this.waiting.splice(0);
    if (!waiting.some(({ isEntryPoint }) => isEntryPoint)) return waiting;
    return (require('./judge') as typeof import('./judge')).judgeImages(waiting);
  }

  private take(observation: Observation): Observation[] {
    const { record, imageDepth, imageFolder = '' } = observation;
    const isElsewhere = this.depth === 0 && !record.path[0]?.startsWith(this.folder);
    const released = isElsewhere ? this.release() : [];
    if (this.waiting.length === 0) {
      if (imageDepth === undefined) return [...released, observation];
      [this.depth, this.folder] = [imageDepth, imageFolder];
    } else if (imageDepth !== undefined && imageDepth < this.depth)
      [this.depth, this.folder] = [imageDepth, imageFolder];
    this.waiting.push(observation);
    return record.path.length <= this.depth ? this.release() : released;
  }
}
