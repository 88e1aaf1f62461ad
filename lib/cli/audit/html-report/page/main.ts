import type { PageData } from '../data';
import { byId } from './dom';
import { FindingsList } from './findings';
import { ContentsMap } from './map';
import { itemsOf, nodesIn } from './tree';

const read = <Id extends keyof PageData>(id: Id): PageData[Id] =>
  JSON.parse(byId(id, HTMLScriptElement).text) as PageData[Id];

const data = { nodes: read('nodes'), findings: read('findings') };
const items = itemsOf(data);
const list = new FindingsList(data.findings, (node) => map.reveal(items[node]));
const map: ContentsMap = new ContentsMap(items[0], (item) =>
  list.narrow(
    item.counts.join() === items[0].counts.join() ? undefined : { name: item.name, nodes: nodesIn(item, items.length) },
  ),
);
