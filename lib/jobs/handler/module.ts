// Loads a `handlerModule`, on any thread.
import { fileURLToPath } from 'node:url';
import type { FileHandler, ModuleHandler } from '../../api/handler';
import { codeOf } from '../../errors';
import { OptionError } from '../../options/check';
import type { WalkerOptions } from '../../walker';

const MATCHERS = ['nameMatcher', 'fileMatcher', 'archiveMatcher', 'directoryMatcher', 'diskFileMatcher'] as const;

/** Jest runs code with no `import()`, and some loaders of TypeScript hook only `require`. */
const NEEDS_REQUIRE = /^ERR_(VM_DYNAMIC_IMPORT_CALLBACK_MISSING|UNKNOWN_FILE_EXTENSION|UNSUPPORTED_TYPESCRIPT_SYNTAX)/;

type Exports = Record<string, unknown>;

export interface LoadedModule {
  handler: FileHandler<unknown>;
  matchers: Pick<WalkerOptions, (typeof MATCHERS)[number]>;
}

/** Node's own `import()`, from inside a sandbox that has none. */
function importOutside(url: string): Promise<unknown> {
  const { constants, runInThisContext } = require('node:vm') as typeof import('node:vm');
  const importModuleDynamically = constants.USE_MAIN_CONTEXT_DEFAULT_LOADER;
  return runInThisContext(`import(${JSON.stringify(url)})`, { importModuleDynamically }) as Promise<unknown>;
}

async function exportsOf(url: string): Promise<unknown> {
  try {
    return await import(url);
  } catch (error) {
    if (!NEEDS_REQUIRE.test(codeOf(error) ?? '')) throw error;
  }
  try {
    return require(fileURLToPath(url));
  } catch (error) {
    const isEsModule = codeOf(error) === 'ERR_REQUIRE_ESM' || (error as Error | undefined)?.name === 'SyntaxError';
    if (!isEsModule) throw error;
    return importOutside(url);
  }
}

/** With nothing else left to run, the process would end with no word of why. */
function unlessStuck(loading: Promise<unknown>): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const complaint =
      'never finished loading; it must be a module of its own, which does not import the one that waits for the walk';
    const fail = (): void => reject(new OptionError('handlerModule', complaint));
    process.once('beforeExit', fail);
    void loading.then(resolve, reject).finally(() => process.off('beforeExit', fail));
  });
}

export async function loadModule(url: string, data: unknown): Promise<LoadedModule> {
  // To `import()`, the exports of CommonJS are its default, which in a compiled ES module has a default of its own.
  const namespace = Object(await unlessStuck(exportsOf(url))) as Exports;
  const commonJs = Object(namespace.default) as Exports;
  const layers = [namespace, commonJs, Object(commonJs.default) as Exports];
  const handler = (layers as unknown[]).find(
    (layer): layer is ModuleHandler<unknown, unknown> => typeof layer === 'function',
  );
  if (!handler)
    throw new OptionError('handlerModule', `must export a function as its default, and ${fileURLToPath(url)} does not`);
  const exported = MATCHERS.map((name) => [name, layers.find((layer) => layer[name] !== undefined)?.[name]]);
  return {
    handler: (file, filepath, archname, info, match) => handler(file, filepath, archname, info, match, data),
    matchers: Object.fromEntries(exported.filter(([, matcher]) => matcher !== undefined)) as LoadedModule['matchers'],
  };
}
