/** What follows a list that shows only `shown` of `count` items: nothing, or a phrase between `before` and `after`. */
export function andMore(count: number, shown: number, before: string, after = '\n'): string {
  return count > shown ? `${before}and ${count - shown} more (--all lists them)${after}` : '';
}
