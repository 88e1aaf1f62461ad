// What the command hands to the page's script. Every text in it is already printable.

/** 0 for none, then low, medium and high. */
export type Rank = 0 | 1 | 2 | 3;

/** `parent` is an index into the nodes, and `kind` a word such as `directory` or `tar`. `size` is of a leaf alone. */
export type NodeRow = [parent: number, name: string, kind: string, size: number];

export type FindingRow = [node: number, rank: Rank, code: string, place: string, message: string];

export interface PageData {
  /** The root first, and each node straight before all that it holds. */
  nodes: NodeRow[];
  /** The gravest first. */
  findings: FindingRow[];
}
