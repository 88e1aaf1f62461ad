// What the command hands to the page's script. Every text in it is already printable.

/** 0 for none, then low, medium and high. */
export type Rank = 0 | 1 | 2 | 3;

/**
 * `parent` is an index into the nodes. `step` is what the node adds to its parent's location: `/` or `:`, then its name.
 * `kind` is a word such as `directory` or `tar`, `size` is of a leaf alone, and `command` is what made a layer.
 */
export type NodeRow = [parent: number, step: string, kind: string, size: number, command?: string];

export type FindingRow = [node: number, rank: Rank, code: string, place: string, message: string];

export interface PageData {
  /** The root first, and each node straight before all that it holds. */
  nodes: NodeRow[];
  /** The gravest first. */
  findings: FindingRow[];
}
