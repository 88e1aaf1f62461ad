// A handler as a task. Its output is the calls that are due to the caller's hooks.
import { deserialize, serialize } from 'node:v8';
import type { EntryInfo } from '../../api/entry';
import type { FileHandler } from '../../api/handler';
import { SKIP_ARCHIVE, STOP } from '../../api/options';
import { pace } from '../../async/pacing';
import { describeAt, messageOf } from '../../errors';
import { streamVisitor } from '../../walker';
import type { Task } from '../job';
import type { SentData } from './data';

/** About what an `info` takes. */
const INFO_WEIGHT = 400;

/** Those that are called with `true` before an archive, and with `false` after it. */
export const ARCHIVE_HOOKS = ['onArchive', 'recurse'] as const;

export type Call =
  /** From a thread, `info` is JSON. */
  | { hook: 'onResult'; value: unknown; isPacked: boolean; info: EntryInfo | string }
  /** `args` are packed. */
  | { hook: (typeof ARCHIVE_HOOKS)[number]; args: Uint8Array };

/** What a thread needs to run a `handlerModule`. */
export interface HandlerBrief {
  url: string;
  data: SentData;
  /** Those that the caller has. */
  hooks: Call['hook'][];
}

export const unpack: (packed: Uint8Array) => unknown = deserialize;

/** Now, as the handler may change the value later. It also keeps a Buffer one, and leaves out the rest of its memory. */
function pack(value: unknown, info: EntryInfo): Buffer {
  try {
    return serialize(value);
  } catch (cause) {
    throw new TypeError(describeAt(info.path, `the handler's result is not plain data: ${messageOf(cause)}`), {
      cause,
    });
  }
}

/** For small files, sending an `info` as an object would cost more than most handlers do. */
export function sendable(call: Call): Call {
  if (call.hook === 'onResult' && typeof call.info === 'object')
    call.info = JSON.stringify({ ...call.info, nameBytes: call.info.nameBytes?.toString('latin1') });
  return call;
}

export function receivedInfo(sent: EntryInfo | string): EntryInfo {
  if (typeof sent === 'object') return sent;
  const info = JSON.parse(sent) as EntryInfo;
  const name: unknown = info.nameBytes;
  if (typeof name === 'string') info.nameBytes = Buffer.from(name, 'latin1');
  return info;
}

export function hookCall(hook: (typeof ARCHIVE_HOOKS)[number], args: unknown[]): [Call[], weight: number] {
  return [[{ hook, args: serialize(args) }], INFO_WEIGHT];
}

/** A result is a copy under `copies`, even on the main thread, so that nothing turns on whether threads have started. */
export function handlerTask(handler: FileHandler<unknown>, results: 'dropped' | 'given' | 'copies'): Task<Call[]> {
  return (outlet) => {
    const visitor = streamVisitor(handler);
    return {
      ...visitor,
      async file(offer) {
        const returned = await visitor.file(offer);
        if (results !== 'dropped' && returned !== undefined && returned !== STOP && returned !== SKIP_ARCHIVE) {
          const { info, content } = offer;
          const isPrimitive = Object(returned) !== returned && typeof returned !== 'symbol';
          const packed = results === 'copies' && !isPrimitive ? pack(returned, info) : undefined;
          const weight = INFO_WEIGHT + (packed?.length ?? (typeof returned === 'string' ? returned.length : 0));
          await outlet.push([{ hook: 'onResult', value: packed ?? returned, isPacked: Boolean(packed), info }], weight);
          // If `onResult` has ended the walk, the file is not done: on a thread, nobody could tell whether it was.
          content.input.isOver();
        }
        // A handler may take long, and orders and reports must get through.
        const turn = pace();
        if (turn) await turn;
        return returned;
      },
    };
  };
}
