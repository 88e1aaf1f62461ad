/** The insertions, deletions, changes and swaps of neighbours that turn one text into the other. */
function editsBetween(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, at) => at)];
  for (let i = 1; i <= a.length; i++) {
    const row = (rows[i] = [i]);
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
      }
    }
  }
  return rows[a.length][b.length];
}

const withoutStyle = (name: string): string => name.toLowerCase().replace(/[-_]/g, '');

/**
 * The end of a message about an unknown name: `; did you mean "fileHandler"?`, or nothing if no known name is near.
 * Case, dashes and underscores do not count. Failing a misspelling, it is the shortest name that `name` begins.
 */
export function suggestion(name: string, known: readonly string[]): string {
  const typed = withoutStyle(name);
  const mostEdits = Math.floor(typed.length / 3);
  const near = known.flatMap((candidate) => {
    const plain = withoutStyle(candidate);
    const edits = editsBetween(typed, plain);
    return edits <= mostEdits || (typed.length >= 3 && plain.startsWith(typed)) ? { candidate, edits } : [];
  });
  const nearest = near.sort((a, b) => a.edits - b.edits).at(0);
  return nearest ? `; did you mean "${nearest.candidate}"?` : '';
}
