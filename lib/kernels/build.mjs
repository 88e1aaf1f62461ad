// Compiles each AssemblyScript file in assembly/ to a WebAssembly module of its own, and writes its bytes as
// lib/kernels/compiled/NAME.ts, so that bundlers take it for any other module. The folder NAME holds what NAME.ts imports.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const SCRIPT = fileURLToPath(import.meta.url);
const SOURCES = path.join(path.dirname(SCRIPT), 'assembly');
const COMPILED = path.join(SOURCES, '../compiled');
/** No allocator and no imports: the caller lays out the memory above `__heap_base`, and grows it. */
const FLAGS = ['-O3', '--noAssert', '--runtime', 'stub', '--use', 'abort=', '--enable', 'simd'];

/** The entry's own file, and all that it imports. */
function sourcesOf(name) {
  const files = new Set([path.join(SOURCES, `${name}.ts`)]);
  for (const file of files) {
    for (const [, imported] of readFileSync(file, 'utf8').matchAll(/ from '(\..*)';/g))
      files.add(path.join(file, '..', `${imported}.ts`));
  }
  return [...files];
}

function stampOf(sources) {
  const hash = createHash('sha256').update(createRequire(SCRIPT)('assemblyscript/package.json').version);
  for (const file of [SCRIPT, ...sources]) hash.update(readFileSync(file));
  return `// Written by lib/kernels/build.mjs, from sources with the digest ${hash.digest('hex')}.\n`;
}

async function compile(name) {
  const asc = await import('assemblyscript/asc');
  let binary;
  const { error, stderr } = await asc.main([`${name}.ts`, '--baseDir', SOURCES, '--outFile', 'out.wasm', ...FLAGS], {
    writeFile: (_, contents) => void (binary = contents),
  });
  if (error) throw new Error(`lib/kernels/assembly/${name}.ts: ${error.message}\n${stderr}`);
  return Buffer.from(binary);
}

/** Compiles what has changed, and gives the paths of all the sources. */
export async function buildKernels() {
  mkdirSync(COMPILED, { recursive: true });
  const names = readdirSync(SOURCES).flatMap((file) => (file.endsWith('.ts') ? path.basename(file, '.ts') : []));
  for (const name of names) {
    const target = path.join(COMPILED, `${name}.ts`);
    const stamp = stampOf(sourcesOf(name));
    if (existsSync(target) && readFileSync(target, 'utf8').startsWith(stamp)) continue;
    writeFileSync(target, `${stamp}export const base64: string = '${(await compile(name)).toString('base64')}';\n`);
  }
  return names.flatMap(sourcesOf);
}

if (process.argv[1] === SCRIPT) await buildKernels();
