// Many specs run dist/, so jest first brings its JavaScript up to date. The type declarations need `npm run build`.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

module.exports = (_globalConfig, { rootDir }) => {
  const changedAt = (file) => fs.statSync(path.join(rootDir, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  // A folder's own time tells of a file that was removed or renamed.
  const inLib = fs.readdirSync(path.join(rootDir, 'lib'), { recursive: true }).map((name) => path.join('lib', name));
  const builtAt = changedAt('lib/kernels/compiled') && changedAt('dist/index.js');
  if (['rollup.config.mjs', 'tsconfig.json', 'lib', ...inLib].every((file) => changedAt(file) < builtAt)) return;
  const rollup = require.resolve('rollup/dist/bin/rollup');
  execFileSync(process.execPath, [rollup, '--config', '--silent'], { cwd: rootDir, stdio: 'inherit' });
};
