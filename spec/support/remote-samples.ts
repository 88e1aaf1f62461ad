import { createCipheriv } from 'node:crypto';
import { zipOf } from './containers';

/** As `noise`, and quick enough for tens of megabytes. */
export function bulk(length) {
  return createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(length));
}

/** `count` files of text that have `total` bytes together. */
export function logsOf(count, total) {
  const text = Buffer.from(bulk(total * 0.75).toString('base64'));
  const size = Math.floor(total / count);
  const nameOf = (index) => `logs/${String(index).padStart(5, '0')}.log`;
  return Object.fromEntries(
    Array.from({ length: count }, (_, index) => [nameOf(index), text.subarray(index * size, (index + 1) * size)]),
  );
}

export const storedZipOf = (files) => zipOf(Object.entries(files).map(([name, data]) => ({ name, data, method: 0 })));
