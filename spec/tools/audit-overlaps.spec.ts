import { audit } from '../../lib';
import { Overlaps } from '../../lib/tools/audit/overlaps';
import { zipOf } from '../support/containers';
import { tarOf } from '../support/tars';
import { collect, noise } from '../support/walking';

async function overlapsIn(input, options) {
  const records = await collect(audit(input, options));
  return records.flatMap(({ path, findings }) =>
    findings.filter(({ code }) => code === 'OVERLAP').map(({ message }) => `${path.at(-1)} ${message}`),
  );
}

test.each([{}, { offerArchives: true }])('members with one header overlap, even unread (%j)', async (options) => {
  const zip = zipOf([
    { name: 'a', data: 'same' },
    { name: 'b', data: 'same', sameAsLast: true, flags: 1 },
    { name: 'c', data: 'same' },
  ]);
  expect(await overlapsIn(tarOf({ 'x.zip': zip }), options)).toEqual(['b shares its stored bytes with a']);
});

test("a member that lies in another's local extra field overlaps it", async () => {
  const zip = zipOf([{ name: 'a' }, { name: 'b' }].map((each) => ({ ...each, method: 0 })));
  expect(await overlapsIn(zip)).toEqual([]);
  zip.writeUInt16LE(31, 28);
  expect(await overlapsIn(zip)).toEqual(['b shares its stored bytes with a']);
});

test('in any order, just those extents are found that meet an earlier one', () => {
  const [overlaps, random, owners] = [new Overlaps(), noise(24_000), new Array(70_000)];
  let found = 0;
  for (let at = 0; at < random.length; at += 3) {
    const [header, start] = [{ name: String(at) }, random.readUInt16LE(at)];
    const end = start + 1 + (random[at + 2] % 16);
    const other = owners.slice(start, end).find(Boolean);
    overlaps.watch(header, start, end);
    expect(overlaps.findingOf(header)?.message).toBe(other && `shares its stored bytes with ${other}`);
    owners.fill(header.name, start, end);
    if (other) found++;
  }
  expect(found).toBeGreaterThan(1000);
});
