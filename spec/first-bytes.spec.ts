import { CODECS } from '../lib/codecs';
import { FORMATS } from '../lib/formats';
import { fixture } from './support/walking';

const hex = (digits) => Buffer.from(digits, 'hex');
const afterSkippableFrame = (name) => Buffer.concat([hex('502a4d1800000000'), fixture(name)]);
const bigEndianCpio = fixture('bin.cpio');
bigEndianCpio.subarray(0, 26).swap16();

const HEADS = [
  ...['gzip.sqfs', 'tree.cab', 'tree.xar', 'tree.wim', 'tree.arj'].map(fixture),
  ...['sqsh', 'qshs'].map((magic) => Buffer.concat([Buffer.from(magic), fixture('gzip.sqfs').subarray(4)])),
  Buffer.from('\x7fELF\x02\x01\x01\0AI\x02'),

  ...['gz', 'bz2', 'xz', 'lz', 'zst', 'lz4', 'lzma', 'br', 'Z'].map((suffix) => fixture(`short.${suffix}`)),
  ...['legacy.lz4', 'tree.zip', 'gnu.a', 'bin.cpio', 'newc.cpio', 'demo.rpm', 'tree.7z'].map(fixture),
  afterSkippableFrame('short.zst'),
  afterSkippableFrame('short.lz4'),
  bigEndianCpio,
  hex('894c5a4f000d0a1a0a'),
  Buffer.from('Rar!\x1a\x07\0'),
];

test.each([...CODECS, ...FORMATS].filter(({ firstBytes }) => firstBytes))(
  'the firstBytes of $name are just those that its test accepts',
  (kind) => {
    const accepts = (byte) =>
      HEADS.some((head) => kind.test(Buffer.concat([Buffer.of(byte), head.subarray(1, 512)]), false));
    expect(new Set(kind.firstBytes)).toEqual(new Set([...Array(256).keys()].filter(accepts)));
  },
);
