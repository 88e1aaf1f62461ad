// A location is plain text, so that it can be selected. What can be done with it stands beside it.
import { withUnseenRestored } from '../wording';
import { element } from './dom';

function action(label: string, title: string, act: () => void): HTMLButtonElement {
  const button = element('button', label.toLowerCase(), label);
  button.title = title;
  button.addEventListener('click', act);
  return button;
}

/** Where a browser keeps the clipboard from the page, the text is left selected. */
async function copy(text: HTMLElement, button: HTMLElement): Promise<void> {
  try {
    await navigator.clipboard.writeText(withUnseenRestored(text.textContent));
    button.textContent = 'Copied';
  } catch {
    getSelection()?.selectAllChildren(text);
    button.textContent = 'Ctrl+C';
  }
  setTimeout(() => (button.textContent = 'Copy'), 2000);
}

/** The text, with a button that copies it, and one that calls `show`. */
export function locationLine(location: string, className: string, show?: () => void): HTMLElement {
  const text = element('span', `location ${className}`, location);
  const copier = action('Copy', 'Copy the location (Ctrl+C)', () => void copy(text, copier));
  // The keyboard has its own way to copy, and a row is one stop for Tab.
  copier.tabIndex = -1;
  const line = element('div', 'located', text, copier);
  if (!show) return line;
  const shower = action('Show', 'Show in the map', show);
  shower.setAttribute('aria-label', `Show in the map: ${location}`);
  line.append(shower);
  return line;
}

/** Ctrl+C copies a selected location exactly, and with nothing selected, that of the row or the tile in focus. */
export function onCopy(event: ClipboardEvent): void {
  const selected = String(getSelection()).trim();
  const holder = selected
    ? getSelection()?.anchorNode?.parentElement?.closest('.located')
    : document.activeElement?.closest('.located, #contents');
  const location = holder?.querySelector('.location')?.textContent;
  if (!location || (selected && selected !== location.trim())) return;
  event.clipboardData?.setData('text/plain', withUnseenRestored(location));
  event.preventDefault();
}
