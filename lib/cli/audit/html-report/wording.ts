// Shared by the command and the page's script, so it may use neither Node nor the DOM.

/** By rank. The marks tell severities apart without colour. */
export const LEVELS = [
  { name: 'none', mark: '' },
  { name: 'low', mark: '●' },
  { name: 'medium', mark: '◆' },
  { name: 'high', mark: '▲' },
] as const;

export const GRAVEST_FIRST = [3, 2, 1] as const;

/** What a page would hide or obey, beyond what a terminal does; and halves of a surrogate pair. */
const UNSEEN = /[\p{Cs}\u061c\u200b\u200e\u200f\u2028\u2029\ufeff]/gu;

/** For text that is already printable. */
export const withUnseenEscaped = (text: string): string =>
  text.replace(UNSEEN, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** A location may hold a terminal's escapes, but not those that only a page needs. */
export const withUnseenRestored = (text: string): string =>
  text.replace(/\\u([\da-f]{4})/g, (escape, digits: string) => {
    const character = String.fromCharCode(parseInt(digits, 16));
    return withUnseenEscaped(character) === escape ? character : escape;
  });

export const grouped = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

export function counted(count: number, noun: string, nouns = `${noun}s`): string {
  return `${grouped(count)} ${count === 1 ? noun : nouns}`;
}
