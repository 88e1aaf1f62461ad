// A xar stores a name that is not Latin-1 in base64, and 7-Zip shows that as it stands.
import { promisify } from 'node:util';
import { inflate } from 'node:zlib';
import type { Region } from '../../bytes/region';
import { decodeUtf8Name } from '../../names/decoder';
import type { Corrections } from './unix-headers';

/** An XML tag, and the text after it. */
const TAG = /<(\/?)([\w:.-]+)([\s/][^<>]*)?>([^<]*)/g;
const ENTITY = /&(?:#(\d+|x[\da-f]+)|(\w+));/gi;
const ENTITIES = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }));

interface XarFile {
  parent?: XarFile;
  name?: string;
  link?: string;
}

function decoded(attributes: string, text: string): string {
  if (/\senctype\s*=\s*["']base64/.test(attributes)) return decodeUtf8Name(Buffer.from(text, 'base64'));
  return text.replace(ENTITY, (whole, code: string | undefined, name: string) =>
    code ? String.fromCodePoint(Math.min(Number(`0${code}`), 0x10ffff)) : (ENTITIES.get(name) ?? whole),
  );
}

const pathOf = ({ parent, name = '' }: XarFile): string => (parent ? `${pathOf(parent)}/${name}` : name);

/** Reads the table of contents, whose `file` elements nest, and are 7-Zip's items in the order that they open. */
export async function scanXar(region: Region): Promise<Corrections> {
  const header = await region.read(0, 28);
  const packed = await region.read(header.readUInt16BE(4), Number(header.readBigUInt64BE(8)));
  const table = String(await promisify(inflate)(packed, { maxOutputLength: Number(header.readBigUInt64BE(16)) }));
  const files: XarFile[] = [];
  const open: (XarFile | undefined)[] = [];
  for (const [, closes, tag, attributes = '', text] of table.matchAll(TAG)) {
    const parent = open.at(-1);
    const file = tag === 'file' && !closes ? { parent } : undefined;
    if (file) files.push(file);
    if (closes) open.pop();
    else if (!attributes.endsWith('/')) {
      if (parent && (tag === 'name' || tag === 'link')) parent[tag] ??= decoded(attributes, text);
      open.push(file);
    }
  }
  return files.map((file) => ({ name: pathOf(file), ...(file.link && { linkTarget: file.link }) }));
}
