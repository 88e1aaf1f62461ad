import { suggestion } from '../lib/options/nearest';
import { tarwalker } from './support/programs';

const KNOWN = ['fileHandler', 'fileMatcher', 'recurse', 'followSymlinks', 'strict'];

test.each([
  ['file_handler', 'fileHandler'],
  ['FILEMATCHER', 'fileMatcher'],
  ['recursive', 'recurse'],
  ['stirct', 'strict'],
  ['follow', 'followSymlinks'],
])('%s suggests %s', (name, nearest) => {
  expect(suggestion(name, KNOWN)).toBe(`; did you mean "${nearest}"?`);
});

test.each(['colour', 'f', ''])('"%s" is near nothing', (name) => {
  expect(suggestion(name, KNOWN)).toBe('');
});

test.each([
  ['--inlcude=*.log', 'unknown option --inlcude; did you mean "--include"?\n'],
  ['-Y', 'unknown option -Y\n'],
])('the flag %s', (flag, message) => {
  expect(tarwalker(['ls', flag, '.'])).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
