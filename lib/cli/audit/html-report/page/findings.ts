import type { FindingRow } from '../data';
import { counted, GRAVEST_FIRST, grouped, LEVELS } from '../wording';
import { byId, element, shortened } from './dom';

const ROWS_AT_ONCE = 100;

/** The table and its filters. Only the rows that were asked for are in the document. */
export class FindingsList {
  private readonly rows = byId('rows', HTMLElement);
  private readonly more = byId('more', HTMLButtonElement);
  private readonly code = byId('code', HTMLSelectElement);
  private readonly text = byId('text', HTMLInputElement);
  private scope: { name: string; nodes: Uint8Array } | undefined;
  private matches: FindingRow[] = [];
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
    byId('filters', HTMLElement).addEventListener('input', () => this.filter());
    this.more.addEventListener('click', () => this.showMore().at(0)?.querySelector('button')?.focus());
  }

  /** Keeps to a part of the map, or with nothing to all of it. */
  narrow(scope: typeof this.scope): void {
    this.scope = scope;
    this.filter();
  }

  private boxOf(rank: number): HTMLInputElement {
    return byId(LEVELS[rank].name, HTMLInputElement);
  }

  private filter(): void {
    const { scope, findings } = this;
    const ranks = new Set<number>(GRAVEST_FIRST.filter((rank) => this.boxOf(rank).checked));
    const [wanted, text] = [this.code.value, this.text.value.trim().toLowerCase()];
    const searchable = text ? (this.searchable ??= findings.map((row) => row.slice(2).join('\n').toLowerCase())) : [];
    const found = findings.filter(
      ([node, , code], at) =>
        (!scope || scope.nodes[node] === 1) && (!wanted || code === wanted) && (!text || searchable[at].includes(text)),
    );
    this.matches = found.filter(([, rank]) => ranks.has(rank));
    const hidden = found.length - this.matches.length;
    byId('status', HTMLElement).replaceChildren(
      `${grouped(this.matches.length)} of ${counted(findings.length, 'finding')}`,
      ...(scope ? [', in ', element('bdi', '', shortened(scope.name, 120))] : []),
      hidden > 0 ? `; ${grouped(hidden)} more under a severity that is not ticked` : '',
    );
    this.rows.replaceChildren();
    this.showMore();
  }

  private showMore(): HTMLElement[] {
    const shown = this.rows.childElementCount;
    const added = this.matches.slice(shown, shown + ROWS_AT_ONCE).map((finding) => this.rowOf(finding));
    this.rows.append(...added);
    const left = this.matches.length - shown - added.length;
    this.more.hidden = left === 0;
    this.more.textContent = `Show more (${grouped(left)} left)`;
    return added;
  }

  private rowOf([node, rank, code, place, message]: FindingRow): HTMLElement {
    const { name, mark } = LEVELS[rank];
    const where = element('button', 'place', place);
    where.title = 'Show in the map';
    where.addEventListener('click', () => this.onChoose(node));
    const cells = [element('span', `chip ${name}`, `${mark} ${name}`), element('code', '', code), where, message];
    return element('tr', '', ...cells.map((cell) => element('td', '', element('div', 'cell', cell))));
  }
}
