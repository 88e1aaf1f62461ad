// Finds the lines worth testing in a window of text, and counts lines. lib/search/filters/search-kernel.ts drives it.
import { FOUND, TEXT, WINDOW } from './search/window';

export { addLiteral, findLiterals, prepareLiterals } from './search/literals';
export { addShape, findByNibbles, findByPair, prepareShapes } from './search/shapes';
export { countLines, findNonAscii, ignoreNonAsciiAfter } from './search/window';

export function windowSize(): usize {
  return WINDOW;
}

export function textAddress(): usize {
  return TEXT;
}

export function foundAddress(): usize {
  return FOUND;
}
