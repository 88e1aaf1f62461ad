import { createReadStream } from 'node:fs';
import type { BaselineRecord } from '../../api/audit';
import { ArchiveError, isSystemError, systemFault } from '../../errors';
import { type Decoder, decoderFor, wideEncodingOf } from '../../text/encodings';

function isPath(value: unknown): boolean {
  return Array.isArray(value) && value.every((name) => typeof name === 'string');
}

function isFinding(value: unknown): boolean {
  const { code, path = [] } = (value ?? {}) as Record<string, unknown>;
  return typeof code === 'string' && isPath(path);
}

export function isBaselineRecord(value: unknown): value is BaselineRecord {
  const { path, findings } = (value ?? {}) as Record<string, unknown>;
  return isPath(path) && Array.isArray(findings) && findings.every(isFinding);
}

/** A batch for each chunk. PowerShell saves a command's output as UTF-16. */
async function* linesOf(file: string): AsyncGenerator<string[]> {
  let decoder: Decoder | undefined;
  let rest = '';
  try {
    for await (const chunk of createReadStream(file) as AsyncIterable<Buffer>) {
      decoder ??= decoderFor(wideEncodingOf(chunk) ?? 'utf8');
      const lines = decoder.write(chunk).split('\n');
      lines[0] = rest + lines[0];
      rest = lines.pop() ?? '';
      yield lines;
    }
  } catch (error) {
    if (!isSystemError(error)) throw error;
    const { code, message } = systemFault(error);
    throw new ArchiveError(code, `cannot read the baseline: ${message}`, [file], { cause: error });
  }
  yield [rest + (decoder?.end() ?? '')];
}

/** The records of saved `audit --json` output. Throws at the first line that is none. */
export async function* savedRecords(file: string): AsyncGenerator<BaselineRecord> {
  let number = 0;
  const damage = (what: string): ArchiveError =>
    new ArchiveError('CORRUPT', `line ${number} of the baseline is ${what}; save one with audit --json`, [file]);
  for await (const lines of linesOf(file)) {
    for (const line of lines) {
      number++;
      // This takes off a CR and a byte order mark too.
      const text = line.trim();
      if (text === '') continue;
      let record: unknown;
      try {
        record = JSON.parse(text);
      } catch {
        throw damage('not JSON, or is cut short');
      }
      if (!isBaselineRecord(record)) throw damage('not an audit record');
      yield record;
    }
  }
}
