// Compiled against the installed package, to hold its declarations to what the manual promises.
import {
  audit,
  createArchive,
  extract,
  grep,
  openArchive,
  openCompressed,
  STOP,
  TarDirWalker,
  TarWalker,
  walk,
} from 'tarwalker';
import type * as Types from 'tarwalker';

new TarWalker({ nameMatcher: /(\d+)/, fileHandler: (_file, _path, _archive, _info, match) => match[1].length });
new TarWalker({ nameMatcher: '*.log', fileHandler: (_file, _path, _archive, _info, match) => match satisfies true });
new TarDirWalker({
  fileMatcher: async (path, info) => (info.size ? { path } : null),
  fileHandler: (_file, _path, _archive, _info, match) => match.path.length,
  followSymlinks: true,
});
for await (const { file, match } of walk('.', { nameMatcher: (path) => path.length })) {
  file.lines({ encoding: match.toFixed() });
}

// @ts-expect-error A glob's match is no array.
new TarWalker({ nameMatcher: '*', fileHandler: (_file, _path, _archive, _info, match) => match[0] });

const declared: Types.TarWalkerOptions[] = [
  {
    nameMatcher: /x/,
    fileHandler(file, _path, _archive, _info, match) {
      return file.text({ encoding: match[0] });
    },
  },
  { nameMatcher: (path) => path.endsWith('.log'), fileHandler: (file) => file.hash() },
  { nameMatcher: ['*.log', '*.txt'], fileHandler: (_file, _path, _archive, _info, match: true) => match },
];
declared.map((options) => new TarDirWalker(options));
await walk('.', { nameMatcher: /x/ } satisfies Types.WalkOptions).next();

export class ByPattern extends TarWalker {
  constructor() {
    super({ nameMatcher: /x/, fileHandler: (_file, _path, _archive, _info, match) => match[0] });
  }
}
export class ByFunction extends TarDirWalker {
  constructor() {
    super({ nameMatcher: (path) => path.length, followSymlinks: true, fileHandler: (file) => file.hash() });
  }
}

class Inventory extends TarDirWalker {
  override nameMatcher(name: string) {
    return name.endsWith('.log');
  }
  override async fileHandler(file: Types.EntryFile, filepath: string) {
    console.log(filepath, await file.hash());
  }
  override onFileDone(path: string, summary: Types.Summary) {
    console.log(path, summary.handled);
  }
}
await new Inventory({ recurse: true, startAfter: process.env.AFTER }).handlePath('backups');

class Numbered extends TarWalker {
  override nameMatcher(name: string) {
    return name.match(/\d+/);
  }
  override fileHandler(
    _file: Types.EntryFile,
    _path: string,
    _archive: string | null,
    _info: Types.EntryInfo,
    match: RegExpMatchArray,
  ) {
    return match[0];
  }
}
class WithFields extends TarWalker {
  override nameMatcher = (name: string) => name.match(/\d+/);
  override fileHandler = (
    _file: Types.EntryFile,
    _path: string,
    _archive: string | null,
    _info: Types.EntryInfo,
    match: RegExpMatchArray,
  ) => match[0];
}
export const walkers: TarWalker[] = [new Numbered(), new WithFields(), new TarDirWalker({ nameMatcher: /x/ })];

new TarDirWalker({
  nameMatcher: /(\d+)/,
  diskFileMatcher: (_path, info) => info.size,
  async fileHandler(file, _path, _archive, info, match) {
    if (info.index > 9) return STOP;
    for await (const { line, spans } of file.grep(match[1], { details: true })) return { line, count: spans.length };
    return undefined;
  },
  onResult: ({ line, count }, info) => (line + count > info.index ? STOP : undefined),
});
// @ts-expect-error The handler gives a number.
new TarWalker({ fileHandler: () => 1, onResult: (value: string) => value });
new TarWalker({
  fileHandler: (file, path) => (path ? file.hash() : 0),
  onResult: (value) => value satisfies string | 0,
});

export const count: Types.ModuleHandler<number, { pattern: RegExp }> = async (
  file,
  _path,
  _archive,
  _info,
  _match,
  data,
) => ((await file.grep(data.pattern).next()).done ? STOP : 1);
const handlerModule: Types.HandlerModule<{ default: typeof count }> = new URL('./count.js', import.meta.url);
new TarDirWalker({ handlerModule, handlerData: { pattern: /x/ }, onResult: (value) => value.toFixed() });
// @ts-expect-error The module gives a number.
new TarDirWalker({ handlerModule, onResult: (value) => value.length });
// @ts-expect-error The module takes a RegExp.
new TarDirWalker({ handlerModule, handlerData: { pattern: 'x' } });
export const takesLess: Types.HandlerModule<{ default: (file: Types.EntryFile) => Promise<string> }> = 'hash.js';
new TarWalker({ handlerModule: takesLess, concurrency: 2, onResult: (value) => value.length });
new TarWalker({ handlerModule: 'count.js', handlerData: [1], onResult: (value: number) => value.toFixed() });

await openArchive('a.zip', { password: process.env.PW, limits: { depth: undefined } });
await (await createArchive('a.zip')).addData('a', 'text', { mode: undefined, mtime: undefined });

type Unset<Options> = Record<keyof Options, undefined>;
export const takeUndefined = (
  unset: Unset<
    Types.TarDirWalkerOptions &
      Types.GrepOptions &
      Types.ExtractOptions &
      Types.CreateOptions &
      Types.AddOptions &
      Types.ByteRange
  >,
): [
  Types.TarDirWalkerOptions,
  Types.WalkOptions,
  Types.GrepOptions,
  Types.AuditOptions,
  Types.ExtractOptions,
  Types.CreateOptions,
  Types.AddOptions,
  Types.OpenArchiveOptions,
  Types.OpenCompressedOptions,
  Types.IdentifyOptions,
  Types.TextOptions,
  Types.ByteRange,
] => [unset, unset, unset, unset, unset, unset, unset, unset, unset, unset, unset, unset];

for await (const { info } of walk('.')) openCompressed(info);
for await (const match of grep('x', '.')) await extract([match], 'out');
for await (const record of audit('.')) grep('x', record);
export const fetched = (response: Awaited<ReturnType<typeof fetch>>) =>
  walk([response, new Blob([]), new ArrayBuffer(0)]);
// @ts-expect-error A location's path is a list.
walk({ path: 'a.tar' });

const codec: Types.Codec = {
  name: 'hex',
  suffixes: ['.hex'],
  test: (_head, named) => named,
  async *open(source: Types.ByteSource, context: Types.CodecContext) {
    yield Buffer.from((await source.readExactly(2, 'a pair')).toString(), 'hex');
    if (await source.skipZeros()) context.warn('TRAILING_DATA', `at byte ${source.position}`);
  },
};
const format: Types.Format = {
  name: 'single',
  suffixes: ['.single'],
  test: (head) => head[0] === 1,
  open: (source, context: Types.FormatContext): Types.Cursor => ({
    async next(): Promise<Types.Entry | null> {
      await source.fill(8);
      if (source.buffered < 8) context.report(source.cut('a name').within(context.origin.name));
      context.budget.spend(8);
      const name = context.decodeName(source.take(8));
      const header: Types.EntryHeader = { name, type: 'file', size: null, mtime: 0, mode: 0, uid: 0, gid: 0 };
      return source.ended ? null : { header, content: await context.decompress(source) };
    },
  }),
};
walk('.', { plugins: { codecs: [codec], formats: [format] } });

// The other names that the first release exported.
export type Released = [
  Types.Archive,
  Types.ArchiveInfo,
  Types.ArchiveWarning,
  Types.ArchiveWriter,
  Types.AuditRecord,
  Types.CallOptions,
  Types.DataInfo,
  Types.EntryType,
  Types.ErrorCode,
  Types.FileHandler<true>,
  Types.Finding,
  Types.GrepMatch,
  Types.Identity,
  Types.Input,
  Types.Limits,
  Types.Progress,
  Types.RecurseHook,
  Types.SpecialType,
  Types.WalkItem,
  Types.WarningCode,
];
