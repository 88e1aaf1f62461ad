import { bytesOfEscapedName } from '../../names/decoder';
import { LAYER_NAME } from '../../names/layers';
import { WEB_URL } from '../../names/urls';
import { isDirectory, statIfAny } from '../../storage/file-system';
import { lazily } from '../../util/lazily';
import {
  checkInput,
  gatherInputs,
  hasEntryPoint,
  isWebInput,
  Located,
  locatedIn,
  pathOf,
  type PlainInput,
  wholeOf,
} from '../../walker';
import { FILES, S3_SCHEME } from './files';

/** The escapes that a terminal is shown, without and with those of the C1 controls. */
const ESCAPES = [/\\x([01][\da-f]|7f)|\\u(20[26][\da-e])/g, /\\x([0189][\da-f]|7f)|\\u(20[26][\da-e])/g];

/** The file or directory that a text names, as it is or as a terminal showed it. */
async function existing(text: string): Promise<string | undefined> {
  const unescape = (_: string, byte?: string, unit?: string): string =>
    String.fromCharCode(parseInt(byte ?? unit ?? '', 16));
  for (const name of new Set([text, ...ESCAPES.map((escape) => text.replace(escape, unescape))]))
    for (const path of new Set([name, bytesOfEscapedName(name) ?? name])) if (await statIfAny(FILES, path)) return name;
  return undefined;
}

const typed = (file: string, rest: string): Located =>
  locatedIn(file === '-' ? process.stdin : file, { path: [file, rest], isTyped: true });

/** A file of just that name wins, and then the longest one before a colon. */
async function inputOf(text: string): Promise<PlainInput> {
  const pathStart = FILES.isOnDisk(text) ? 0 : S3_SCHEME.length;
  const layerAt = text.search(LAYER_NAME);
  // The audit names a layer on disk after its image's folder.
  if (layerAt >= 0 && text[layerAt - 1] !== ':' && !(await statIfAny(FILES, text))) {
    const folder = await existing(text.slice(0, layerAt) || '.');
    if (folder !== undefined && (await hasEntryPoint(FILES, folder)))
      return typed(folder.replace(/(?<=.)\/$/, ''), text.slice(layerAt));
  }
  const whole = /[:\\]/.test(text.slice(pathStart)) ? await existing(text) : text;
  if (whole !== undefined) return checkInput(whole);
  for (const { index } of [...text.matchAll(/:/g)].filter(({ index }) => index >= pathStart).reverse()) {
    const start = text.slice(0, index);
    const file = start === '-' ? start : await existing(start);
    if (file !== undefined && (!(await isDirectory(FILES, file)) || (await hasEntryPoint(FILES, file))))
      return typed(file, text.slice(index + 1));
  }
  return checkInput(text);
}

/** `operands` may have `-` for standard input. Any text may be a location: `bundle.tgz:web1.tar.xz:var/log`. */
export async function inputsNamed(operands: readonly string[], listed: readonly string[] = []): Promise<PlainInput[]> {
  const web = lazily(() => new (require('./web-locations') as typeof import('./web-locations')).WebLocations());
  const inputs: PlainInput[] = [];
  for (const [at, text] of [...operands, ...listed].entries()) {
    if (text === '-' && at < operands.length) inputs.push(checkInput(process.stdin));
    else inputs.push(await (WEB_URL.test(text) ? web().inputOf(text) : inputOf(text)));
  }
  return gatherInputs(FILES, inputs);
}

/** What the walk calls the inputs that are URLs, which is not what was typed. */
export function namesOf(inputs: readonly PlainInput[]): string[] {
  return inputs
    .filter((input) => isWebInput(wholeOf(input)))
    .flatMap((input) => (input instanceof Located ? input.places.map(({ path }) => path.join(':')) : pathOf(input)));
}
