import type { Format } from './format';
import { tar } from './tar';

/** In the order tried. */
export const FORMATS: readonly Format[] = [tar];
