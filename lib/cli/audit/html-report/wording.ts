// Shared by the command and the page's script, so it may use neither Node nor the DOM.

/** By rank. The marks tell severities apart without colour. */
export const LEVELS = [
  { name: 'none', mark: '' },
  { name: 'low', mark: '●' },
  { name: 'medium', mark: '◆' },
  { name: 'high', mark: '▲' },
] as const;

export const GRAVEST_FIRST = [3, 2, 1] as const;

export const grouped = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

export function counted(count: number, noun: string, nouns = `${noun}s`): string {
  return `${grouped(count)} ${count === 1 ? noun : nouns}`;
}
