export { Clock, type ClockOptions } from './clock';
export type { FileStamps } from './file-stamps';
export { referenceTime } from './reference';
export { Sample } from './sample';
