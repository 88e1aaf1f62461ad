// node-tar in its synchronous mode, the faster of its two on small files. Usage: node-tar.js ARCHIVE DIRECTORY
const [file, cwd] = process.argv.slice(2);
require('tar').extract({ file, cwd, sync: true });
