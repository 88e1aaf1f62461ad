import type { Input } from '../../api/options';
import { bytesOfEscapedName } from '../../names/decoder';
import { LAYER_NAME } from '../../names/layers';
import { kindOnDisk } from '../../storage/disk';
import { checkInputs, hasEntryPoint, type PlainInput } from '../../walker';

/** The escapes that a terminal is shown, without and with those of the C1 controls. */
const ESCAPES = [/\\x([01][\da-f]|7f)|\\u(20[26][\da-e])/g, /\\x([0189][\da-f]|7f)|\\u(20[26][\da-e])/g];

/** The file or directory that a text names, as it is or as a terminal showed it. */
function onDisk(text: string): string | undefined {
  const unescape = (_: string, byte?: string, unit?: string): string =>
    String.fromCharCode(parseInt(byte ?? unit ?? '', 16));
  const spellings = new Set([text, ...ESCAPES.map((escape) => text.replace(escape, unescape))]);
  return [...spellings].find((name) => kindOnDisk(name) ?? kindOnDisk(bytesOfEscapedName(name) ?? name));
}

/** A file on disk of just that name wins, and then the longest one before a colon. */
function inputOf(text: string): Input {
  const whole = text.includes(':') || text.includes('\\') ? onDisk(text) : text;
  const layerAt = kindOnDisk(text) ? -1 : text.search(LAYER_NAME);
  // The audit names a layer on disk after its image's folder.
  const folder = layerAt >= 0 && text[layerAt - 1] !== ':' ? onDisk(text.slice(0, layerAt) || '.') : undefined;
  const inFolder = { path: [folder?.replace(/(?<=.)\/$/, '') ?? '', text.slice(layerAt)], isTyped: true };
  if (folder !== undefined && hasEntryPoint(folder)) return inFolder;
  if (whole !== undefined) return whole;
  for (const { index } of [...text.matchAll(/:/g)].reverse()) {
    const start = text.slice(0, index);
    const file = start === '-' ? start : onDisk(start);
    const place = { path: [file ?? '', text.slice(index + 1)], isTyped: true };
    if (file !== undefined && (kindOnDisk(file) !== 'directory' || hasEntryPoint(file))) return place;
  }
  return text;
}

/** `operands` may have `-` for standard input. Any text may be a location: `bundle.tgz:web1.tar.xz:var/log`. */
export function inputsNamed(operands: readonly string[], listed: readonly string[] = []): PlainInput[] {
  const inputs = [...operands.map((text) => (text === '-' ? process.stdin : inputOf(text))), ...listed.map(inputOf)];
  return checkInputs(inputs, () => process.stdin);
}
