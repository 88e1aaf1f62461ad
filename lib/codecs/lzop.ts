import { hasBytesAt } from '../bytes/buffers';
import { Fault } from '../errors';
import type { Codec } from './codec';

const MAGIC = Buffer.from('894c5a4f000d0a1a0a', 'hex');

/** Recognised only so that such a file is not searched as noise, in silence. */
export const lzop: Codec = {
  name: 'lzop',
  suffixes: ['.lzo'],
  tarSuffixes: ['.tzo'],
  test: (head) => hasBytesAt(head, 0, MAGIC),
  open() {
    throw new Fault('UNSUPPORTED', 'lzop compression is not read; install lzop and pipe the file through lzop -dc');
  },
};
