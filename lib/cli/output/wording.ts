// The page of `audit --html` uses this too, so it may not use Node.

export function formatBytes(count: number): string {
  const power = Math.min(5, Math.floor(Math.log10(Math.max(1, count)) / 3));
  return power === 0 ? `${count} B` : `${(count / 1000 ** power).toFixed(1)} ${'kMGTP'[power - 1]}B`;
}

export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : nouns}`;
}

/** What follows a list that shows only `shown` of `count` items: nothing, or a phrase between `before` and `after`. */
export function andMore(count: number, shown: number, before: string, after = '\n'): string {
  return count > shown ? `${before}and ${count - shown} more (--all lists them)${after}` : '';
}
