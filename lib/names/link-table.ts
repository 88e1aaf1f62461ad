import type { Links } from './paths';

/** Unknown to an archive's author, who could otherwise choose names that collide. */
const SALT = Math.floor(Math.random() * 2 ** 30);

function hashBelow(above: number, part: string): number {
  let hash = above;
  for (let at = 0; at <= part.length; at++) {
    hash = Math.imul(hash ^ (at < part.length ? part.charCodeAt(at) : SALT), 0x5bd1e995);
    hash ^= hash >>> 15;
  }
  return hash;
}

/** An archive's symbolic links. They are found by a running hash, so a step costs the same at any depth. */
export class LinkTable implements Links<number> {
  readonly root = SALT;
  private readonly byHash = new Map<number, { name: string; target: string }[]>();

  get isEmpty(): boolean {
    return this.byHash.size === 0;
  }

  /** With no target, what has that name is no link. */
  set(parts: readonly string[], target: string | undefined): void {
    if (target === undefined && this.isEmpty) return;
    const [hash, name] = [parts.reduce(hashBelow, this.root), parts.join('/')];
    const links = this.byHash.get(hash)?.filter((link) => link.name !== name) ?? [];
    if (target !== undefined) links.push({ name, target });
    if (links.length > 0) this.byHash.set(hash, links);
    else this.byHash.delete(hash);
  }

  has(parts: readonly string[]): boolean {
    return this.targetAt(parts.reduce(hashBelow, this.root), parts) !== undefined;
  }

  step(above: number, parts: readonly string[]): number | string {
    const hash = hashBelow(above, parts[parts.length - 1]);
    return this.targetAt(hash, parts) ?? hash;
  }

  private targetAt(hash: number, parts: readonly string[]): string | undefined {
    return this.byHash.get(hash)?.find(({ name }) => name === parts.join('/'))?.target;
  }
}
