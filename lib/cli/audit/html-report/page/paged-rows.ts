import { grouped } from '../wording';

const ROWS_AT_ONCE = 100;

/** A list of any length, of which only the rows that were asked for are in the document. */
export class PagedRows<Row> {
  private rows: Row[] = [];

  constructor(
    private readonly list: HTMLElement,
    private readonly more: HTMLElement,
    private readonly render: (row: Row) => HTMLElement,
  ) {
    more.addEventListener('click', () => this.add(ROWS_AT_ONCE).at(0)?.querySelector<HTMLElement>('.show')?.focus());
  }

  show(rows: Row[], atFirst = ROWS_AT_ONCE): void {
    this.rows = rows;
    this.list.replaceChildren();
    this.add(atFirst);
  }

  private add(count: number): HTMLElement[] {
    const shown = this.list.childElementCount;
    const added = this.rows.slice(shown, shown + count).map(this.render);
    this.list.append(...added);
    const left = this.rows.length - shown - added.length;
    this.more.hidden = left === 0;
    this.more.textContent = `Show more (${grouped(left)} left)`;
    return added;
  }
}
