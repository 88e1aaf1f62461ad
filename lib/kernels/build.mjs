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
const ZSTDDEC = createRequire(SCRIPT).resolve('zstddec/stream');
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

/**
 * The libzstd in zstddec, whose own loader calls `fetch`, hides error codes and cannot be required on Node 20. It was
 * built for size, so its small functions are inlined here.
 */
async function extractZstd() {
  const { default: binaryen } = await import('assemblyscript/binaryen');
  const [, base64] = /^const wasm = "(.+)";$/m.exec(readFileSync(ZSTDDEC, 'utf8'));
  const bytes = Buffer.from(base64, 'base64');
  // It picks one of two Huffman decoders by these 14 rows of timings. A tie picks the one that notices a wrong end.
  const timings = bytes.indexOf(Buffer.from(Uint32Array.of(150, 216, 381, 119).buffer));
  const module = binaryen.readBinary(bytes.fill(0, timings, timings + 14 * 16));
  const { BulkMemory, BulkMemoryOpt, SignExt } = binaryen.Features;
  module.setFeatures(BulkMemory | BulkMemoryOpt | SignExt);
  // Its one import only tells that the memory has grown.
  const { name, params } = binaryen.getFunctionInfo(module.getFunctionByIndex(0));
  module.removeFunction(name);
  module.addFunction(name, params, binaryen.none, [], module.nop());
  const usualSize = binaryen.getAlwaysInlineMaxSize();
  binaryen.setAlwaysInlineMaxSize(200);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  module.optimize();
  binaryen.setAlwaysInlineMaxSize(usualSize);
  return Buffer.from(module.emitBinary());
}

async function writeIfChanged(name, sources, make, notice = '') {
  const target = path.join(COMPILED, `${name}.ts`);
  const start = notice + stampOf(sources);
  if (existsSync(target) && readFileSync(target, 'utf8').startsWith(start)) return;
  writeFileSync(target, `${start}export const base64: string = '${(await make(name)).toString('base64')}';\n`);
}

/** Compiles what has changed, and gives the paths of all the sources. */
export async function buildKernels() {
  mkdirSync(COMPILED, { recursive: true });
  const names = readdirSync(SOURCES).flatMap((file) => (file.endsWith('.ts') ? path.basename(file, '.ts') : []));
  for (const name of names) await writeIfChanged(name, sourcesOf(name), compile);
  const licences = readFileSync(path.join(ZSTDDEC, '../../LICENSE'), 'utf8');
  await writeIfChanged('zstd', [ZSTDDEC], extractZstd, `/*! From zstddec.\n\n${licences}*/\n\n`);
  return names.flatMap(sourcesOf);
}

if (process.argv[1] === SCRIPT) await buildKernels();
