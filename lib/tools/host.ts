import type { Host } from '../walker';

export const LIBRARY: Host = { worker: 'tools/worker' };
