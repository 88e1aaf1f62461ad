import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import ts from 'typescript';

const ROOT = path.resolve(__dirname, '..');
const SLOW = 180_000;
const home = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'tarwalker-types-')));
const declarations = path.join(home, 'node_modules', 'tarwalker');
const project = ts.parseJsonConfigFileContent(
  ts.readConfigFile(path.join(ROOT, 'tsconfig.json'), ts.sys.readFile).config,
  ts.sys,
  ROOT,
);
const typeRoots = [path.join(ROOT, 'node_modules', '@types')];

/** A user's strict project, with the package's declarations installed. */
function userProgram(lib = ['lib.es2022.d.ts']) {
  return ts.createProgram([path.join(home, 'typed-use.mts')], {
    strict: true,
    exactOptionalPropertyTypes: true,
    noImplicitOverride: true,
    module: ts.ModuleKind.Node16,
    target: ts.ScriptTarget.ES2022,
    types: ['node'],
    typeRoots,
    lib,
  });
}

const ownFiles = (program) =>
  program.getSourceFiles().filter(({ fileName }) => path.resolve(fileName).startsWith(home));

beforeAll(() => {
  const options = { ...project.options, typeRoots, outDir: declarations, emitDeclarationOnly: true, noCheck: true };
  ts.createProgram(project.fileNames, options).emit();
  fs.writeFileSync(path.join(declarations, 'package.json'), '{ "types": "index.d.ts" }');
  fs.copyFileSync(path.join(ROOT, '.ci', 'typed-use.mts'), path.join(home, 'typed-use.mts'));
}, SLOW);

afterAll(() => fs.rmSync(home, { recursive: true, force: true }));

test.each([
  ['without', ['lib.es2022.d.ts']],
  ['with', ['lib.es2022.d.ts', 'lib.dom.d.ts']],
])(
  'strict code compiles %s the DOM',
  (_, lib) => {
    const program = userProgram(lib);
    const problems = ownFiles(program).flatMap((file) => ts.getPreEmitDiagnostics(program, file));
    expect(ts.formatDiagnostics(problems, ts.createCompilerHost({}))).toBe('');
  },
  SLOW,
);

test(
  'beyond api/, the declarations hold only what the package exports, and each entry point has an example',
  () => {
    const program = userProgram();
    const checker = program.getTypeChecker();
    const exportsOf = (file) => checker.getExportsOfModule(checker.getSymbolAtLocation(file)!);
    const exported = exportsOf(program.getSourceFile(path.join(declarations, 'index.d.ts')));
    const names = exported.map(({ name }) => name);
    const reached = ownFiles(program).filter(
      (file) => file.isDeclarationFile && !file.fileName.includes('/tarwalker/api/'),
    );
    const others = reached
      .flatMap(exportsOf)
      .map(({ name }) => name)
      .filter((name) => !names.includes(name));
    expect(others.sort()).toEqual(['ERROR_CODES', 'Remedy', 'WARNING_CODES']);

    const withoutExample = exported
      .map((symbol) => checker.getAliasedSymbol(symbol))
      .filter(
        (symbol) =>
          symbol.flags & ts.SymbolFlags.Value && !symbol.getJsDocTags().some(({ name }) => name === 'example'),
      );
    expect(withoutExample.map(({ name }) => name).sort()).toEqual(['ArchiveError', 'SKIP_ARCHIVE', 'STOP']);
  },
  SLOW,
);

// The linter's rule against circles passes over imports of types.
test('no imports form a circle, even of types alone', () => {
  const done = new Set();
  const circlesFrom = (file, trail) => {
    if (trail.includes(file)) return [[...trail.slice(trail.indexOf(file)), file].join(' > ')];
    if (done.has(file)) return [];
    done.add(file);
    return ts
      .preProcessFile(fs.readFileSync(file, 'utf8'))
      .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
      .map(
        ({ fileName }) =>
          ts.resolveModuleName(fileName, file, project.options, ts.sys).resolvedModule!.resolvedFileName,
      )
      .flatMap((imported) => circlesFrom(imported, [...trail, file]));
  };
  expect(project.fileNames.flatMap((file) => circlesFrom(file, []))).toEqual([]);
});
