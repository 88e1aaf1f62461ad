// A handler whose results, side effects and mishaps a spec can direct by `data`.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { threadId } = require('node:worker_threads');

const VERDICTS = { stop: Symbol.for('tarwalker.STOP'), skip: Symbol.for('tarwalker.SKIP_ARCHIVE') };

module.exports = async (file, filepath, archname, info, match, data = {}) => {
  const place = info.path.join(':');
  if (data.log) fs.appendFileSync(data.log, `${JSON.stringify([place, info.index, threadId])}\n`);
  const act = data.acts?.[filepath];
  if (act === 'throw') throw Object.assign(new RangeError(`no ${filepath}`), { code: 'MINE', detail: { filepath } });
  if (act === 'exit') process.exit(3);
  if (act === 'crash') await new Promise(() => setImmediate(() => JSON.parse('{')));
  if (act === 'hang') await new Promise((resolve) => setTimeout(resolve, 60_000).unref());
  if (act === 'function') return { act: () => act };
  if (act === 'large') return { digest: Buffer.alloc(2 ** 20) };
  if (act in VERDICTS) return VERDICTS[act];
  const hash = createHash('sha1');
  for await (const chunk of file) hash.update(chunk);
  return { filepath, archname, match: match === true || [...match], digest: hash.digest() };
};
