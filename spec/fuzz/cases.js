// A case is named `TARGET:SEED:NUMBER`. Its name and the seed files decide all of it.
const { CHANGES, pick, randomFrom, SPLICES } = require('./mutations');
const { seedsOf, TARGETS } = require('./targets');

function placeIn({ bytes: { length }, spans }, below) {
  const anyOf = [
    [0, 32],
    [0, 128],
    [length - 32, 32],
    [0, length],
  ];
  const [start, size] = pick(below, spans.length > 0 && below(5) ? spans : anyOf);
  return Math.max(0, Math.min(length - 1, start + below(size)));
}

/** `chunkSize` is 0 for a case that is read from bytes. `isSkimmed`: it is listed, and its members are not read. */
function caseOf(id) {
  const [target] = id.split(':');
  const below = randomFrom(id);
  const seed = pick(below, seedsOf(target));
  let bytes = Buffer.from(seed.bytes);
  for (let left = pick(below, [1, 1, 1, 2, 2, 3, 5, 12]); left > 0; left--)
    pick(below, CHANGES)(bytes, placeIn(seed, below), below, placeIn(seed, below));
  if (below(10)) TARGETS[target].repair?.(bytes, seed.bytes);
  if (!below(8)) bytes = pick(below, SPLICES)(bytes, placeIn(seed, below), below, placeIn(seed, below));
  const chunkSize = below(2) && (pick(below, [1, 7, 61, 511, 4099]) + (bytes.length >> 9)) | 1;
  return {
    name: seed.name,
    bytes,
    pieces: TARGETS[target].piecesOf?.(bytes, seed.name),
    chunkSize,
    isSkimmed: !below(6),
    isSearched: TARGETS[target].isSearched,
  };
}

module.exports = { caseOf };
