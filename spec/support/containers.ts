// Writers for containers that no free program makes, or that a spec must bend.
import { crc32, deflateRawSync } from 'node:zlib';

/** Little-endian fields, from pairs of a byte count and a value. */
export function fields(...pairs) {
  return Buffer.concat(
    pairs.map(([length, value]) => {
      const bytes = Buffer.alloc(length);
      bytes.writeUIntLE(value, 0, Math.min(length, 6));
      return bytes;
    }),
  );
}

/** A zip's extra field. */
export function extraField(id, ...parts) {
  const data = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([fields([2, id], [2, data.length]), data]);
}

/** Info-ZIP's field, which gives the member that is stored as `stored` another name. */
export const unicodePath = (stored, name) => extraField(0x7075, fields([1, 1], [4, crc32(stored)]), name);

function withDefaults({ name, data = '', method = 8, descriptor, ...rest }) {
  const stored = rest.stored ?? (method === 8 ? deflateRawSync(data) : Buffer.from(data));
  const sizes = { crc: crc32(data), compressedSize: stored.length, size: Buffer.from(data).length };
  return { name, method, descriptor, stored, flags: descriptor ? 8 : 0, extra: Buffer.of(), ...sizes, ...rest };
}

function sharedFields({ flags, method, crc, compressedSize, size, name, extra }) {
  const sizes = fields([4, crc], [4, compressedSize], [4, size], [2, Buffer.from(name).length], [2, extra.length]);
  return Buffer.concat([fields([2, 20], [2, flags], [2, method], [4, 0x576e0000]), sizes]);
}

export function descriptorOf(member) {
  const {
    mark = 'PK\x07\x08',
    width = 4,
    crc,
    compressedSize,
    size,
  } = { ...withDefaults(member), ...member.descriptor };
  return Buffer.concat([Buffer.from(mark), fields([4, crc], [width, compressedSize], [width, size])]);
}

/** A member as it lies in a zip. `local` and `descriptor` hold the fields in which those differ from the directory. */
export function localOf(member) {
  const { descriptor, stored, local, ...listed } = withDefaults(member);
  const own = { ...listed, ...(descriptor && { crc: 0, compressedSize: 0, size: 0 }), ...local };
  const after = descriptor ? descriptorOf({ ...member, stored }) : '';
  return joined('PK\x03\x04', sharedFields(own), own.name, own.extra, stored, after);
}

/**
 * `stored` is the data as it lies in the archive; `sameAsLast` makes an entry share the one before's. A Buffer among the
 * members lies there unlisted. `arrange` gives the directory from its records, and `shift` is added to every offset.
 */
export function zipOf(members, { comment = '', arrange = (records) => records, beforeEnd = '', shift = 0 } = {}) {
  const [locals, centrals] = [[], []];
  let [length, offset] = [shift, shift];
  for (const member of members) {
    const isListed = !Buffer.isBuffer(member);
    const full = isListed && withDefaults(member);
    if (!member.sameAsLast) {
      offset = length;
      length += locals[locals.push(isListed ? localOf(full) : member) - 1].length;
    }
    if (!isListed) continue;
    const { host = 0, attributes = 0, name, extra } = full;
    const place = fields([6, 0], [4, attributes], [4, offset]);
    centrals.push(joined('PK\x01\x02', [20, host], sharedFields(full), place, name, extra));
  }
  const directory = Buffer.concat(arrange(centrals));
  const count = [2, centrals.length & 0xffff];
  const end = fields([4, 0], count, count, [4, directory.length], [4, length], [2, comment.length]);
  return joined(Buffer.concat(locals), directory, beforeEnd, 'PK\x05\x06', end, comment);
}

function variable(value) {
  return value < 128
    ? Buffer.of(value)
    : Buffer.concat([Buffer.of(128 | (value % 128)), variable(Math.floor(value / 128))]);
}

const joined = (...parts) =>
  Buffer.concat(parts.map((part) => (typeof part === 'number' ? variable(part) : Buffer.from(part))));
const sized = (...parts) => joined(joined(...parts).length, ...parts);

function rar5Block(...parts) {
  return joined(fields([4, crc32(sized(...parts))]), sized(...parts));
}

/** One RAR 5 volume of stored members. A part of a split member has `whole`, and `from` or `goesOn`. */
export function rar5Of(members, { volume, isLast = true } = {}) {
  const blocks = members.map(
    ({ name, data = '', whole = data, from = false, goesOn = false, link, blake2, mode = 0o100644 }) => {
      const extra = link ? sized(5, 1, 0, sized(link)) : blake2 ? sized(2, 0, blake2) : Buffer.of();
      const flags = 2 | (extra.length ? 1 : 0) | (from ? 8 : 0) | (goesOn ? 16 : 0);
      const stamps = fields([4, 1700000000], [4, crc32(goesOn ? data : whole)]);
      const sizes = [...(extra.length ? [extra.length] : []), Buffer.from(data).length];
      return joined(
        rar5Block(2, flags, ...sizes, 6, Buffer.from(whole).length, mode, stamps, 0, 1, sized(name), extra),
        data,
      );
    },
  );
  const main = volume === undefined ? [0] : volume === 0 ? [1] : [3, volume];
  return joined('Rar!\x1a\x07\x01\0', rar5Block(1, 0, ...main), ...blocks, rar5Block(5, 0, isLast ? 0 : 1));
}

export function rar3Of(members) {
  const block = (type, flags, body) => {
    const rest = Buffer.concat([fields([1, type], [2, flags], [2, 7 + body.length]), body]);
    return Buffer.concat([fields([2, crc32(rest) & 0xffff]), rest]);
  };
  const blocks = members.map(({ name, data, mode, type = 0x74, flags = 0 }) => {
    const size = [4, data.length];
    const body = fields(
      size,
      size,
      [1, 3],
      [4, crc32(data)],
      [4, 0x576e0000],
      [1, 29],
      [1, 0x30],
      [2, name.length],
      [4, mode],
    );
    return joined(block(type, 0x8000 | flags, joined(body, name)), data);
  });
  return joined('Rar!\x1a\x07\0', block(0x73, 0, Buffer.alloc(6)), ...blocks, block(0x7b, 0x4000, Buffer.of()));
}

const LINKED_FILES = ['a', 'd', 'd/one', 'empty', 'ghost', 'link', 'z'].map((name) => `./opt/${name}`);

/** The fixture linked.rpm with the payload of format 6, in which a header is only the file's index. It has no digest. */
export function strippedRpm(rpm) {
  const start = rpm.indexOf('070701');
  const parts = [Buffer.from(rpm.subarray(0, start))];
  parts[0].writeUInt32BE(5091, parts[0].indexOf(Buffer.from('000013e400000008', 'hex')));
  const upTo4 = (length) => (length + 3) & ~3;
  for (let at = start; ;) {
    const [size, nameLength] = [54, 94].map((field) =>
      parseInt(rpm.toString('latin1', at + field, at + field + 8), 16),
    );
    const index = LINKED_FILES.indexOf(rpm.toString('latin1', at + 110, at + 109 + nameLength));
    if (index < 0) return Buffer.concat([...parts, rpm.subarray(at)]);
    const data = at + upTo4(110 + nameLength);
    at = data + upTo4(size);
    parts.push(Buffer.from(`07070X${index.toString(16).padStart(8, '0')}\0\0`), rpm.subarray(data, at));
  }
}
