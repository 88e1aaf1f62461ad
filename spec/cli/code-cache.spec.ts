import fs from 'node:fs';
import path from 'node:path';
import { run } from '../support/programs';
import { ROOT, tree } from '../support/walking';

function copyOfCommand() {
  const root = tree();
  fs.cpSync(path.join(ROOT, 'dist'), path.join(root, 'dist'), { recursive: true });
  const commands = path.join(root, 'dist/cli/commands.js');
  const name = fs.readdirSync(path.dirname(commands)).find((each) => /^commands\..*\.cache$/.test(each));
  // The build may have been made by another version of Node.
  const cache = `${commands}.${process.version}-${process.platform}-${process.arch}.cache`;
  fs.renameSync(path.join(path.dirname(commands), name), cache);
  const help = (...flags) => run(process.execPath, [...flags, path.join(root, 'dist/cli/main.js'), '--help']).stdout;
  return { commands, cache, help };
}

test('an edit that keeps the length of a file is not hidden by its saved bytecode', () => {
  const { commands, help } = copyOfCommand();
  fs.writeFileSync(commands, fs.readFileSync(commands, 'utf8').replace('list entries', 'LIST ENTRIES'));
  expect(help()).toContain('LIST ENTRIES');
});

test('bytecode that does not suit, is cut short or is missing is done without', () => {
  const { cache, help } = copyOfCommand();
  expect(help('--jitless')).toContain('list entries');
  fs.truncateSync(cache, fs.statSync(cache).size - 100);
  expect(help()).toContain('list entries');
  fs.rmSync(cache);
  expect(help()).toContain('list entries');
});

test('the saved bytecode holds no path of the build', () => {
  const saved = fs.readdirSync(path.join(ROOT, 'dist'), { recursive: true }).filter((name) => name.endsWith('.cache'));
  expect(saved.length).toBeGreaterThan(3);
  expect(saved.filter((name) => fs.readFileSync(path.join(ROOT, 'dist', name)).includes(ROOT))).toEqual([]);
});
