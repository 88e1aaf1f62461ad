import { types } from 'node:util';
import type { EntryInfo } from '../api/entry';
import type { SelectOptions } from '../api/options';
import { NOT_ASCII } from '../names/decoder';
import { stateless } from '../options/stateless';

/** `rootLength` is how much of a name on disk is the walked directory. */
export type Matcher = (filepath: string, info: EntryInfo, rootLength: number) => unknown;

/** As much of a member as a sieve knows. */
export type Named = Pick<EntryInfo, 'name' | 'path' | 'type' | 'mtime'>;

export type NameTest = (filepath: string, member: Named, rootLength: number) => unknown;

const nameTests = new WeakSet<object>();

/** Marks a `fileMatcher` of our own, which answers at once and may be asked twice, so that a sieve can ask it. */
export function asNameTest<Test extends NameTest>(test: Test): Test {
  nameTests.add(test);
  return test;
}

export function isNameTest(matcher: Matcher): matcher is NameTest {
  return nameTests.has(matcher);
}

function relative(name: string): string {
  const portable = process.platform === 'win32' ? name.replaceAll('\\', '/') : name;
  return portable.replace(/^(?:\.{0,2}\/)+/, '');
}

function compileGlobs(globs: readonly string[]): NameTest {
  const { Minimatch } = require('minimatch') as typeof import('minimatch');
  const compile = (glob: string): ((name: string) => boolean) => {
    const [typed, composed] = [glob, glob.normalize()].map(
      (spelling) => new Minimatch(relative(spelling), { dot: true, nocomment: true, nonegate: true }),
    );
    // macOS stores names decomposed.
    const test = (name: string): boolean =>
      typed.match(name) || (NOT_ASCII.test(name) && composed.match(name.normalize()));
    return glob.includes('/') ? test : (name) => test(name.slice(name.lastIndexOf('/') + 1));
  };
  const included = globs.filter((glob) => !glob.startsWith('!')).map(compile);
  const excluded = globs.filter((glob) => glob.startsWith('!')).map((glob) => compile(glob.slice(1)));
  const includesAll = included.length === 0 && excluded.length > 0;
  return (filepath, { name }, rootLength) => {
    const names = (filepath === name ? [name] : [filepath, name]).map((each) => relative(each.slice(rootLength)));
    const matches = (test: (name: string) => boolean): boolean => names.some(test);
    return (includesAll || included.some(matches)) && !excluded.some(matches);
  };
}

export function compileMatcher({ nameMatcher, fileMatcher }: SelectOptions): Matcher {
  if (nameMatcher !== undefined && fileMatcher) throw new TypeError('Give "nameMatcher" or "fileMatcher", not both');
  if (fileMatcher) return isNameTest(fileMatcher) ? fileMatcher : (filepath, info) => fileMatcher(filepath, info);
  if (nameMatcher === undefined) return () => true;
  if (typeof nameMatcher === 'function') return (filepath) => nameMatcher(filepath);
  if (!types.isRegExp(nameMatcher)) return asNameTest(compileGlobs([nameMatcher].flat()));
  const expression = stateless(nameMatcher);
  return asNameTest((filepath) => expression.exec(filepath));
}
