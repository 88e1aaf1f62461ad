// Unpacks archives with other programs, to compare what they make. The archives must have harmless names.
import fs from 'node:fs';
import path from 'node:path';
import * as nodeTar from 'tar';
import { extract } from '../../lib';
import { run } from './programs';
import { tree } from './walking';

const PYTHON = `
import sys, tarfile, zipfile
kind, root, count = sys.argv[1:]
for at in range(int(count)):
    try:
        with (tarfile.open if kind == 'tar' else zipfile.ZipFile)(f'{root}/{at}.{kind}') as archive:
            archive.extractall(f'{root}/{at}/Python')
        print(at)
    except Exception:
        pass
`;

const succeeds = (...command) => run(...command).status === 0;
const bsdtar = (file, to) => succeeds('bsdtar', ['-xf', file, '-C', to]);
const tarwalker = (file, to) =>
  extract(file, to, { filter: 'tar', onWarning() {} }).then(
    () => true,
    () => false,
  );

const EXTRACTORS = {
  tar: {
    'GNU tar': (file, to) => succeeds('tar', ['-xf', file, '-C', to]),
    bsdtar,
    // As npm does, it goes on after a warning.
    'node-tar'(file, cwd) {
      try {
        nodeTar.extract({ file, cwd, sync: true });
        return true;
      } catch {
        return false;
      }
    },
    tarwalker,
  },
  zip: {
    unzip: (file, to) => succeeds('unzip', ['-qo', file, '-d', to]),
    bsdtar,
    'bsdtar from a pipe': (file, to) => succeeds('sh', ['-c', 'cat "$0" | bsdtar -xf - -C "$1"', file, to]),
    tarwalker,
  },
};

/** Without special files, which node-tar never makes. */
function listing(root, below = '') {
  return fs.readdirSync(path.join(root, below), { withFileTypes: true }).flatMap((entry) => {
    const name = path.join(below, entry.name);
    if (entry.isDirectory()) return [`${name}/`, ...listing(root, name)];
    if (entry.isSymbolicLink()) return `${name} -> ${fs.readlinkSync(path.join(root, name))}`;
    return entry.isFile() ? `${name} = ${fs.readFileSync(path.join(root, name), 'latin1')}` : [];
  });
}

/** For each archive, the names, types and contents that each extractor wrote, if it succeeded. */
export async function extractedByAll(kind, archives) {
  const root = tree(Object.fromEntries(archives.map((bytes, at) => [`${at}.${kind}`, bytes])));
  const byPython = run('python3', ['-c', PYTHON, kind, root, String(archives.length)]).stdout.split('\n');
  const outcomes = [];
  for (const at of archives.keys()) {
    const extractors = { ...EXTRACTORS[kind], Python: () => byPython.includes(String(at)) };
    const outcome = {};
    for (const [name, unpack] of Object.entries(extractors)) {
      const to = path.join(root, String(at), name);
      fs.mkdirSync(to, { recursive: true });
      if (await unpack(path.join(root, `${at}.${kind}`), to)) outcome[name] = listing(to).sort().join('\n');
    }
    outcomes.push(outcome);
  }
  return outcomes;
}
