// What a walk asks of a server, or of a ranged input, for files of 50 MB.
import { gzipSync } from 'node:zlib';
import { openArchive, TarWalker } from '../../lib';
import { logsOf, storedZipOf } from '../support/remote-samples';
import { bytesAskedIn, serveFiles } from '../support/servers';
import { tarOf } from '../support/tars';

const SIZE = 50e6;

async function overHttp(name, bytes) {
  const { url, requests } = await serveFiles({ [name]: bytes });
  return {
    input: url(name),
    cost: () => ({ requests: requests.length, share: bytesAskedIn(requests) / bytes.length }),
  };
}

function asRanged(name, bytes) {
  const cost = { requests: 0, share: 0 };
  const read = (position, length) => {
    cost.requests++;
    cost.share += length / bytes.length;
    return bytes.subarray(position, position + length);
  };
  return { input: { name, size: bytes.length, read }, cost: () => cost };
}

describe.each([25, 20_000])('an archive of %d members', (count) => {
  let files, names, archives;
  beforeAll(() => {
    files = logsOf(count, SIZE);
    names = Object.keys(files);
    archives = { 'a.zip': storedZipOf(files), 'a.tar': tarOf(files) };
    archives['a.tgz'] = gzipSync(archives['a.tar'], { level: 0 });
  });
  afterAll(() => (files = archives = undefined));

  describe.each([
    ['over HTTP', overHttp, 12],
    ['as a ranged input', asRanged, 30],
  ])('%s', (_, place, fewRequests) => {
    /** Checks each file that is taken against its original. */
    async function costOf(name, expected, options = {}) {
      const { input, cost } = await place(name, archives[name]);
      let sound = 0;
      const fileHandler = async (file, path) => void (sound += Number((await file.buffer()).equals(files[path])));
      await new TarWalker({ fileHandler, ...options }).handlePath(input);
      expect(sound).toBe(expected);
      return cost();
    }

    function expectCheap({ requests, share }) {
      expect(requests).toBeLessThan(30);
      expect(share).toBeLessThan(0.05);
    }

    test('a zip is listed for little', async () => {
      const { input, cost } = await place('a.zip', archives['a.zip']);
      const archive = await openArchive(input);
      expect(await archive.entries()).toHaveLength(count);
      await archive.close();
      expectCheap(cost());
    });

    test.each([0, 0.5])('one member of a zip, %d of the way in, costs little', async (part) => {
      expectCheap(await costOf('a.zip', 1, { nameMatcher: names[Math.floor(count * part)] }));
    });

    test('a filter by name costs no more with recurse, if detection is by name too', async () => {
      expectCheap(await costOf('a.zip', 1, { nameMatcher: names[7], recurse: true, detect: 'name' }));
    });

    test.each(['a.zip', 'a.tar', 'a.tgz'])('a whole pass over %s is a few long reads', async (name) => {
      const { requests, share } = await costOf(name, count);
      expect(requests).toBeLessThan(fewRequests);
      expect(share).toBeLessThan(1.05);
    });

    test('a plain tar is listed by seeking, or else by reading on', async () => {
      const { requests, share } = await costOf('a.tar', 0, { nameMatcher: 'none' });
      expect(requests).toBeLessThan(30);
      expect(share).toBeLessThan(count < 100 ? 0.05 : 1.05);
    });

    test('detection by content reads only the heads of large members', async () => {
      const { share } = await costOf('a.zip', 0, { nameMatcher: 'none', recurse: true });
      expect(share).toBeLessThan(count < 100 ? 0.08 : 1.05);
    });
  });
});
