/** Low findings are many and seldom matter, so they are counted apart. `figure` writes a number. */
export function findingsTotal(
  grave: number,
  low: number,
  accepted: number,
  figure: (count: number) => string = String,
): string {
  return [
    `${figure(grave)} finding${grave === 1 ? '' : 's'}`,
    ...(low > 0 ? [`plus ${figure(low)} of low severity`] : []),
    ...(accepted > 0 ? [`besides ${figure(accepted)} accepted`] : []),
  ].join(', ');
}
