import type { AuditRecord, Layer } from '../../api/audit';
import { folderOfLayer, layerName } from '../../names/layers';
import { printable } from '../../names/printable';
import { andMore, formatBytes } from '../output/wording';

const LONGEST_COMMAND = 80;

interface KnownLayer extends Layer {
  path: string[];
  size: number;
  /** The report has shown a place in it. */
  isMentioned?: boolean;
}

/** The layers that an audit has met, for a report that shows no digest. */
export class LayerList {
  /** By their places with digests. */
  private readonly layers = new Map<string, KnownLayer>();

  /** Says whether the record is a layer's own. */
  add({ path, layer, size }: AuditRecord): boolean {
    if (layer?.depth !== path.length - 1) return false;
    this.layers.set(printable(path.join(':')), { ...layer, path, size: size ?? 0 });
    return true;
  }

  place(path: string[]): string {
    const layers = this.around(path);
    for (const layer of layers) layer.isMentioned = true;
    return this.named(path);
  }

  /** For a message that may name a place. */
  reword(message: string): string {
    const named = [...this.layers].filter(([place]) => message.includes(place));
    // A layer comes before any that it lies in.
    return named.reduce((text, [place, { path }]) => text.replaceAll(place, () => this.named(path)), message);
  }

  /** Those that were mentioned, and the `most` largest. */
  section(most: number): string {
    const all = [...this.layers.values()];
    if (all.length === 0) return '';
    const largest = new Set(all.toSorted((a, b) => b.size - a.size).slice(0, most));
    const listed = all.filter((layer) => layer.isMentioned === true || largest.has(layer));
    const lines = listed.map(({ size, path, command }) => {
      const isLong = most < Infinity && command !== null && command.length > LONGEST_COMMAND;
      const maker = printable(isLong ? `${command.slice(0, LONGEST_COMMAND - 1)}…` : (command ?? ''));
      return `  ${formatBytes(size).padStart(8)}  ${this.named(path)}${maker && `  ${maker}`}\n`;
    });
    return `Layers\n${lines.join('')}${andMore(all.length, listed.length, '  ')}\n`;
  }

  private around(path: string[]): KnownLayer[] {
    if (this.layers.size === 0) return [];
    return path.flatMap((_, depth) => this.layers.get(printable(path.slice(0, depth + 1).join(':'))) ?? []);
  }

  private named(path: string[]): string {
    const layers = this.around(path);
    const nameAt = (name: string, depth: number): string => {
      const layer = layers.find((each) => each.depth === depth);
      return layer ? folderOfLayer(name) + layerName(layer) : name;
    };
    return printable(path.map(nameAt).join(':'));
  }
}
