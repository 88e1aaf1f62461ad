// Compiled against the installed package, to hold its declarations to what the manual promises.
import { TarDirWalker, TarWalker, walk } from 'tarwalker';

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
