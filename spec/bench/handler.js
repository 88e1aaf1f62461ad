// The README's handler, printing every hit. Usage: handler.js TEXT PATH
const { TarWalker } = require('tarwalker');

const [text, input] = process.argv.slice(2);
new TarWalker({
  nameMatcher: /\.(txt|log(\.\d+)?)$/,
  recurse: true,
  async fileHandler(file, filepath, archname) {
    for await (const line of file.lines()) {
      if (line.includes(text)) console.log(`Found in: ${archname}:${filepath}`);
    }
  },
}).handlePath(input);
