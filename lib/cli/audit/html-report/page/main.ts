import type { PageData } from '../data';
import { byId } from './dom';
import { FilesList } from './files';
import { FindingsList } from './findings';
import { onCopy } from './locations';
import { ContentsMap } from './map';
import { queryOf } from './search';
import { itemsOf, nodesIn } from './tree';

const read = <Id extends keyof PageData>(id: Id): PageData[Id] =>
  JSON.parse(byId(id, HTMLScriptElement).text) as PageData[Id];

const data = { nodes: read('nodes'), findings: read('findings') };
const items = itemsOf(data);
const [text, code] = [byId('text', HTMLInputElement), byId('code', HTMLSelectElement)];
const boxes = [...document.querySelectorAll<HTMLInputElement>('[type=checkbox]')];
const clear = byId('clear', HTMLButtonElement);
let isZoomed = false;

const findings = new FindingsList(data.findings, (node) => map.reveal(items[node]));
const files = new FilesList(items, (item) => map.reveal(item));
const map: ContentsMap = new ContentsMap(items, (item, isHome) => {
  const holdsAll = item.counts.join() === items[0].counts.join();
  findings.narrow(holdsAll ? undefined : { name: item.name, nodes: nodesIn(item, items.length) });
  isZoomed = !isHome;
  offerClear();
});

function offerClear(): void {
  clear.disabled = !(isZoomed || text.value || code.value || boxes.some((box) => box.checked !== box.defaultChecked));
}

function filter(): void {
  const query = queryOf(text.value);
  files.find(query);
  findings.find(query);
  offerClear();
}

function goToSearch(event: Event): void {
  event.preventDefault();
  text.focus();
  text.select();
  text.scrollIntoView({ block: 'center' });
}

filter();
byId('find', HTMLElement).addEventListener('click', goToSearch);
document.addEventListener('keydown', (event) => {
  if (event.key === '/' && event.target !== text && !event.metaKey && !event.ctrlKey) goToSearch(event);
});
byId('filters', HTMLElement).addEventListener('input', filter);
text.addEventListener('keydown', (event) => {
  if (event.key !== 'Enter') return;
  // The tile that takes the focus would take the key too.
  event.preventDefault();
  document.querySelector<HTMLElement>('.show')?.click();
});
clear.addEventListener('click', () => {
  text.value = code.value = '';
  for (const box of boxes) box.checked = box.defaultChecked;
  map.reset();
  filter();
  text.focus();
});
document.addEventListener('copy', onCopy);
