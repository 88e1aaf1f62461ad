// The README's handler, printing every hit. Usage: handler.js PACKAGE_DIRECTORY TEXT PATH
const [build, text, input] = process.argv.slice(2);
const { TarWalker } = require(build);

new TarWalker({
  nameMatcher: /\.(txt|log(\.\d+)?)$/,
  recurse: true,
  async fileHandler(file, filepath, archname) {
    for await (const line of file.lines()) {
      if (line.includes(text)) console.log(`Found in: ${archname}:${filepath}`);
    }
  },
}).handlePath(input);
