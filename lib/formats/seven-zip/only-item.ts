import type { Region } from '../../bytes/region';
import { MiB } from '../../options/limits';
import { faultOf } from './complaints';
import { Extraction } from './extraction';

/** So much is held back, so that a run over a small item ends and leaves its thread to the next, however little is read. */
const HELD_BYTES = MiB;

/** The data of an archive's only item, with no run to list it. */
export async function* extractOnly(type: string, region: Region, label: string): AsyncGenerator<Buffer> {
  const extraction = new Extraction([`-t${type}`], [{ name: `/archive.${type}`, region }], [{}], undefined, []);
  try {
    const chunks = extraction.read(0);
    const held: Buffer[] = [];
    let size = 0;
    let step;
    while (!(step = await chunks.next()).done) {
      held.push(step.value);
      if ((size += step.value.length) > HELD_BYTES) yield* held.splice(0);
    }
    yield* held;
    if (step.value !== undefined) throw faultOf(step.value, label);
  } finally {
    extraction.close();
  }
}
