import type { Host } from '../jobs';

export const LIBRARY: Host = { worker: 'tools/worker' };
