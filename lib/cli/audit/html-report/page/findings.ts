import type { FindingRow } from '../data';
import { counted, GRAVEST_FIRST, grouped, LEVELS } from '../wording';
import { byId, element, shortened } from './dom';
import { locationLine } from './locations';
import { PagedRows } from './paged-rows';
import { folded } from './search';

/** The table and its filters. */
export class FindingsList {
  private readonly rows = new PagedRows(byId('rows', HTMLElement), byId('more', HTMLElement), (row: FindingRow) =>
    this.rowOf(row),
  );
  private readonly code = byId('code', HTMLSelectElement);
  private query = '';
  private scope: { name: string; nodes: Uint8Array } | undefined;
  private searchable: string[] | undefined;

  constructor(
    private readonly findings: FindingRow[],
    private readonly onChoose: (node: number) => void,
  ) {
    const codes = new Map<string, { count: number; rank: number }>();
    for (const [, rank, code] of findings) codes.set(code, { rank, count: (codes.get(code)?.count ?? 0) + 1 });
    for (const [code, { count }] of codes) this.code.add(new Option(`${code} (${grouped(count)})`, code));
    // Whoever picks a code wants to see it, whatever its severity.
    this.code.addEventListener('input', () => {
      const chosen = codes.get(this.code.value);
      if (chosen) this.boxOf(chosen.rank).checked = true;
    });
  }

  /** Applies the query, and the boxes and the code as they now stand. */
  find(query: string): void {
    this.query = query;
    this.filter();
  }

  /** Keeps to a part of the map, or with nothing to all of it. */
  narrow(scope: typeof this.scope): void {
    // Rows that stay as they are keep their number and their focus.
    if (!scope && !this.scope) return;
    this.scope = scope;
    this.filter();
  }

  private boxOf(rank: number): HTMLInputElement {
    return byId(LEVELS[rank].name, HTMLInputElement);
  }

  private filter(): void {
    const { scope, findings, query: text } = this;
    const ranks = new Set<number>(GRAVEST_FIRST.filter((rank) => this.boxOf(rank).checked));
    const wanted = this.code.value;
    const searchable = text ? (this.searchable ??= findings.map((row) => folded(row.slice(2).join('\n')))) : [];
    const found = findings.filter(
      ([node, , code], at) =>
        (!scope || scope.nodes[node] === 1) && (!wanted || code === wanted) && (!text || searchable[at].includes(text)),
    );
    const matches = found.filter(([, rank]) => ranks.has(rank));
    const hidden = found.length - matches.length;
    byId('status', HTMLElement).replaceChildren(
      `${grouped(matches.length)} of ${counted(findings.length, 'finding')}`,
      ...(scope ? [', in ', element('bdi', '', shortened(scope.name, 120))] : []),
      hidden > 0 ? `; ${grouped(hidden)} more under a severity that is not ticked` : '',
    );
    this.rows.show(matches);
  }

  private rowOf([node, rank, code, place, message]: FindingRow): HTMLElement {
    const { name, mark } = LEVELS[rank];
    const where = locationLine(place, 'place', () => this.onChoose(node));
    const cells = [element('span', `chip ${name}`, `${mark} ${name}`), element('code', '', code), where, message];
    return element('tr', '', ...cells.map((cell) => element('td', '', element('div', 'cell', cell))));
  }
}
