import { withUnseenEscaped } from '../wording';
import type { Item } from './tree';

/** One spelling for letter case, accents, and the ways to part names: `Data.tar:./usr` is `data.tar/usr`. */
export const folded = (text: string): string =>
  text
    .toLowerCase()
    .normalize()
    .replace(/[:/](?:\.?[:/])*/g, '/');

/** What was typed, less what no name needs at its ends: the star of `*.pem`, or the slashes of `./etc/`. */
export function queryOf(typed: string): string {
  const text = folded(withUnseenEscaped(typed.trim()));
  return text.replace(/^(?:\.?\/|\*+)|[/*]+$/g, '') || text;
}

/** Finds entries by their names, or by the ends of their locations. A folder's name does not find all that it holds. */
export class NameSearch {
  private steps: string[] | undefined;

  /** `items` are in the order of the nodes. */
  constructor(private readonly items: Item[]) {}

  /** Those of just that name come first. */
  find(query: string): Item[] {
    const steps = (this.steps ??= this.items.map(({ step }) => folded(step)));
    const exact: Item[] = [];
    const others: Item[] = [];
    // Of each location, as much as a match that ends in a later name could cover.
    const ends: string[] = [];
    this.items.forEach((item, at) => {
      const text = (item.parent?.span ? ends[item.parent.span.start] : '') + steps[at];
      ends.push(item.children.length > 0 ? text.slice(-query.length) : '');
      const start = Math.max(0, text.length - steps[at].length - query.length + 1);
      if (text.includes(query, start)) (text.endsWith(`/${query}`) ? exact : others).push(item);
    });
    return [...exact, ...others];
  }
}
