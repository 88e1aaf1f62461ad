import { counted } from '../wording';
import { byId, element } from './dom';
import { locationLine } from './locations';
import { PagedRows } from './paged-rows';
import { NameSearch } from './search';
import { factsOf } from './tiles';
import { type Item, locationOf } from './tree';

/** Few, as the findings stand below them. */
const ROWS_AT_FIRST = 8;

/** An entry's location and facts. */
export function entryRow(item: Item, show?: () => void): HTMLElement {
  const location = locationOf(item);
  return element('div', 'entry', location && locationLine(location, '', show), element('span', 'facts', factsOf(item)));
}

/** The entries that the search box finds, in all of the input, whatever the map shows. */
export class FilesList {
  private readonly search: NameSearch;
  private readonly rows: PagedRows<Item>;

  constructor(items: Item[], onChoose: (item: Item) => void) {
    this.search = new NameSearch(items);
    this.rows = new PagedRows(byId('files', HTMLElement), byId('more-files', HTMLElement), (item) =>
      entryRow(item, () => onChoose(item)),
    );
  }

  find(query: string): void {
    const found = query ? this.search.find(query) : [];
    byId('files-status', HTMLElement).textContent = query && counted(found.length, 'name matches', 'names match');
    this.rows.show(found, ROWS_AT_FIRST);
  }
}
