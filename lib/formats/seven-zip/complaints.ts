import { Fault } from '../../errors';

/** The methods of 7-Zip's forks, which it knows only by number. */
const FOREIGN_METHODS: Partial<Record<string, string>> = {
  '4F71101': 'zstd',
  '4F71102': 'brotli',
  '4F71104': 'lz4',
  '4F71105': 'lz5',
  '4F71106': 'lizard',
};

/** Makes a fault of what 7-Zip said. `method` is how it lists the data's method. */
export function faultOf(complaint: string, label: string, method?: string): Fault {
  if (/Wrong password/i.test(complaint)) return new Fault('PASSWORD', 'the password is wrong, or the data is damaged');
  if (/Unexpected end/i.test(complaint)) return new Fault('TRUNCATED', `the input ends inside the ${label} archive`);
  if (method && /Unsupported Method/i.test(complaint)) {
    const name = method.replace(/\b0?(4F711\w\w)\b/g, (id, digits: string) => FOREIGN_METHODS[digits] ?? id);
    return new Fault('UNSUPPORTED', `7-Zip cannot read this ${label} data, whose method is ${name}`);
  }
  if (/Unsupported|allocate|Unavailable/i.test(complaint))
    return new Fault('UNSUPPORTED', `7-Zip cannot read this ${label} data: ${complaint}`);
  return new Fault('CORRUPT', `damaged ${label} data: ${complaint}`);
}
