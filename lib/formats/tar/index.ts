import type { Format } from '../format';
import { TarCursor } from './cursor';
import { isHeader } from './header';

export const tar: Format = {
  name: 'tar',
  suffixes: ['.tar'],
  test: isHeader,
  open: (source, context) => new TarCursor(source, context),
};
