import { buffer } from 'node:stream/consumers';
import { pack } from 'tar-stream';

export const END = Buffer.alloc(1024);

export function padded(data) {
  const bytes = Buffer.from(data);
  return Buffer.concat([bytes], Math.ceil(bytes.length / 512) * 512);
}

/** A header block. A number is written in octal; a Buffer or a string goes into its field as it is. */
export function header({
  name = 'file',
  size = 0,
  flag = '0',
  magic = 'ustar\u000000',
  signed = false,
  at = {},
  ...rest
}) {
  const { mode = 0o644, uid = 0, gid = 0, mtime = 1700000000, link = '' } = rest;
  const block = Buffer.alloc(512);
  const put = (offset, length, value) =>
    Buffer.from(typeof value === 'number' ? value.toString(8).padStart(length - 1, '0') : value).copy(
      block,
      offset,
      0,
      length,
    );
  put(0, 100, name);
  put(100, 8, mode);
  put(108, 8, uid);
  put(116, 8, gid);
  put(124, 12, size);
  put(136, 12, mtime);
  put(148, 8, '        ');
  put(156, 1, flag);
  put(157, 100, link);
  put(257, 8, magic);
  for (const [offset, value] of Object.entries(at)) put(Number(offset), 512, value);
  put(
    148,
    7,
    (signed ? new Int8Array(block) : block).reduce((sum, byte) => sum + byte, 0),
  );
  return block;
}

export function member(name, data = '', fields = {}) {
  return Buffer.concat([header({ name, size: Buffer.from(data).length, ...fields }), padded(data)]);
}

export function paxRecords(records) {
  const lines = Object.entries(records).map(([key, value]) => {
    const body = Buffer.concat([Buffer.from(` ${key}=`), Buffer.from(value), Buffer.from('\n')]);
    const length = body.length + String(body.length + String(body.length).length).length;
    return Buffer.concat([Buffer.from(String(length)), body]);
  });
  return Buffer.concat(lines);
}

export const paxHeader = (records, flag = 'x') => member('PaxHeader', paxRecords(records), { flag });

export const GNU = 'ustar  \0';
/** With the flag K, a long link target. */
export const longName = (name, flag = 'L') => member('././@LongLink', `${name}\0`, { flag, magic: GNU });

export function tarOfBlocks(...blocks) {
  return Buffer.concat([...blocks, END]);
}

/** From an object of names and contents. */
export function tarOf(files) {
  return tarOfBlocks(...Object.entries(files).map(([name, data]) => member(name, data)));
}

/** By tar-stream, an independent writer. */
export function packed(entries) {
  const archive = pack();
  for (const { data, ...fields } of entries) archive.entry(fields, data ?? Buffer.alloc(0));
  archive.finalize();
  return buffer(archive);
}

export const symlink = (name, link, fields = {}) => header({ name, flag: '2', link, ...fields });
export const hardLink = (name, link) => header({ name, flag: '1', link });
