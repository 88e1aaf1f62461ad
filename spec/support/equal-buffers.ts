// Left alone, `toEqual` takes a Buffer for an object with a key for each byte, which is slow for large ones.
expect.addEqualityTesters([(a, b) => (Buffer.isBuffer(a) && Buffer.isBuffer(b) ? a.equals(b) : undefined)]);
