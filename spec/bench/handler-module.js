// Usage: handler-module.js PACKAGE_DIRECTORY WORD PATH [CONCURRENCY]
const [build, word, input, concurrency] = process.argv.slice(2);
const { TarDirWalker } = require(build);

new TarDirWalker({
  recurse: true,
  handlerModule: require.resolve('./count-words'),
  handlerData: word,
  concurrency: concurrency && Number(concurrency),
  onResult: (count) => console.log(count),
}).handlePath(input);
