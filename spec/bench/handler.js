// The README's handler, by `grep` or by `lines`. Usage: handler.js PACKAGE_DIRECTORY HOW TEXT PATH-OR-URL
const [build, how, text, input] = process.argv.slice(2);
const { TarWalker } = require(build);

const HANDLERS = {
  async grep(file, filepath, archname) {
    for await (const { line } of file.grep(text)) console.log(`Found in: ${archname}:${filepath}:${line}`);
  },
  async lines(file, filepath, archname) {
    for await (const line of file.lines()) if (line.includes(text)) console.log(`Found in: ${archname}:${filepath}`);
  },
};

new TarWalker({ nameMatcher: /\.(txt|log(\.\d+)?)$/, recurse: true, fileHandler: HANDLERS[how] }).handlePath(
  input.startsWith('http:') ? new URL(input) : input,
);
