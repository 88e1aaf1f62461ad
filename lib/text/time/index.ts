export { Clock, type ClockOptions, STAMP_SAMPLE } from './clock';
export { referenceTime } from './reference';
export type { Stamps } from './stamps';
