export function formatBytes(count: number): string {
  const power = Math.min(5, Math.floor(Math.log10(Math.max(1, count)) / 3));
  return power === 0 ? `${count} B` : `${(count / 1000 ** power).toFixed(1)} ${'kMGTP'[power - 1]}B`;
}
