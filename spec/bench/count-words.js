// A handlerModule that is bound by the CPU. It counts every word of a file, and gives the count of one.
module.exports = async (file, filepath, archname, info, match, wanted) => {
  const counts = new Map();
  for await (const line of file.lines())
    for (const word of line.match(/[\w-]+/g) ?? []) counts.set(word, (counts.get(word) ?? 0) + 1);
  return counts.get(wanted);
};
