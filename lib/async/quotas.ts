// What Linux allows this process. A limit that is not set or cannot be read, as on other systems, is `Infinity`.
import { readFileSync } from 'node:fs';

function textOf(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}

/** No limit is written as `max`, `unlimited` or -1. */
const limitOf = (text?: string): number => (Number(text) > 0 ? Number(text) : Infinity);

/** The folders of this process's cgroup and of those above it, which bind it too. Version 1 has a tree for each controller. */
function groupsOf(controller: string): string[] {
  const line = new RegExp(`^(?:0:|\\d+:([\\w,]*\\b${controller}\\b[\\w,]*)):(.*)`, 'gm');
  return [...textOf('/proc/self/cgroup').matchAll(line)].flatMap(([, isVersion1, path]) => {
    const tree = `/sys/fs/cgroup/${isVersion1 ? controller : ''}`;
    return path.split('/').map((_, depth, parts) => tree + parts.slice(0, depth + 1).join('/'));
  });
}

/** In cores. Node 20 ignores it. */
export function cpuQuota(): number {
  const quotas = groupsOf('cpu').map((group) => {
    const setting = (name: string): string => textOf(`${group}/cpu.${name}`);
    const [time, period] = (setting('max') || `${setting('cfs_quota_us')} ${setting('cfs_period_us')}`).split(' ');
    return limitOf(time) / (Number(period) || 1);
  });
  return Math.min(...quotas);
}

/** In bytes. Node looks only at the process's own group. */
export function memoryQuota(): number {
  const files = groupsOf('memory').flatMap((group) =>
    ['max', 'high', 'limit_in_bytes'].map((name) => `${group}/memory.${name}`),
  );
  return Math.min(process.constrainedMemory() || Infinity, ...files.map(textOf).map(limitOf));
}

/** The bytes that `ulimit -v` has left. */
export function freeAddressSpace(): number {
  const cap = limitOf(/^Max address space +(\d+)/m.exec(textOf('/proc/self/limits'))?.[1]);
  return cap - 1024 * Number(/^VmSize:\s+(\d+)/m.exec(textOf('/proc/self/status'))?.[1] ?? 0);
}
