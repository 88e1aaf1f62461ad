// C0 and C1 controls, DEL, and the bidirectional overrides that can reorder what a terminal shows.
// eslint-disable-next-line no-control-regex
const CONTROLS = /[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/** @internal */
export function escapeCharacter(character: string): string {
  const code = character.charCodeAt(0);
  return code > 0xff ? `\\u${code.toString(16)}` : `\\x${code.toString(16).padStart(2, '0')}`;
}

/**
 * Makes text from an archive safe to show, by writing its control characters as `\xNN`.
 *
 * @example
 * for await (const { filepath } of walk('upload.tar')) console.log(printable(filepath));
 */
export function printable(text: string): string {
  return text.replace(CONTROLS, escapeCharacter);
}
