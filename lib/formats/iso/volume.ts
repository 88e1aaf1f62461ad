import type { Spool } from '../../bytes/spool';
import { Fault } from '../../errors';
import type { Limits } from '../../options/limits';
import { ISO_FIRST_DESCRIPTOR, ISO_SECTOR } from '../marks';
import { Disc, type Extent, parseRecord, recordsOf } from './records';
import { readRockRidge } from './rock-ridge';

const DESCRIPTOR = { primary: 1, supplementary: 2 };
const MOST_DESCRIPTORS = 64;
/** On a CD-XA disc, a record of this length comes before the Rock Ridge fields. */
const XA_LENGTH = 14;

export interface IsoVolume {
  disc: Disc;
  root: Extent;
  naming: 'Rock Ridge' | 'Joliet' | 'ISO 9660';
  /** Bytes before the Rock Ridge fields of each record. */
  skip: number;
  hasUdf: boolean;
}

async function readDescriptors({ region }: Spool): Promise<Buffer[]> {
  const descriptors: Buffer[] = [];
  while (descriptors.length < MOST_DESCRIPTORS) {
    const sector = await region.read(ISO_FIRST_DESCRIPTOR + descriptors.length * ISO_SECTOR, ISO_SECTOR);
    if (sector.length < ISO_SECTOR || !/^(CD001|BEA01|NSR0[23]|TEA01)$/.test(sector.toString('latin1', 1, 6))) break;
    descriptors.push(sector);
  }
  return descriptors;
}

/** Picks the richest of the disc's directory trees. */
export async function openVolume(spooled: Spool, limits: Limits): Promise<IsoVolume> {
  const { region, failure } = spooled;
  const descriptors = await readDescriptors(spooled);
  const hasUdf = descriptors.some((sector) => sector.toString('latin1', 1, 4) === 'NSR');
  const primary = descriptors.find((sector) => sector[0] === DESCRIPTOR.primary);
  if (!primary) {
    if (region.size < ISO_FIRST_DESCRIPTOR + ISO_SECTOR)
      throw new Fault('TRUNCATED', "the input ends before the ISO's volume descriptor");
    throw new Fault('CORRUPT', 'not an ISO 9660 image: it has no primary volume descriptor');
  }
  const blockSize = primary.readUInt16LE(128);
  if (![512, 1024, 2048].includes(blockSize)) throw new Fault('CORRUPT', "the ISO's volume descriptor is damaged");
  const size = primary.readUInt32LE(80) * blockSize;
  const cut =
    region.size < size
      ? (failure ?? new Fault('TRUNCATED', `the ISO ends after ${region.size} of its ${size} bytes`))
      : undefined;
  const disc = new Disc(region, blockSize, cut, limits);
  const rootOf = (descriptor: Buffer): Extent => parseRecord(descriptor.subarray(156, 190), disc).extents[0];

  const root = rootOf(primary);
  const area = (await recordsOf(disc, root).next()).value?.systemUse;
  const xaLength = area?.toString('latin1', 6, 8) === 'XA' ? XA_LENGTH : 0;
  const systemUse = area?.subarray(xaLength);
  if (
    systemUse?.toString('hex', 0, 6) === '53500701beef' &&
    (await readRockRidge(disc, systemUse, limits)).mode !== undefined
  ) {
    return { disc, root, naming: 'Rock Ridge', skip: Math.max(xaLength, systemUse[6]), hasUdf };
  }
  const joliet = descriptors.find(
    (sector) => sector[0] === DESCRIPTOR.supplementary && /^%\/[@CE]$/.test(sector.toString('latin1', 88, 91)),
  );
  return { disc, root: joliet ? rootOf(joliet) : root, naming: joliet ? 'Joliet' : 'ISO 9660', skip: 0, hasUdf };
}
