// Lends the main thread's lzma-native to a thread that cannot hand a file back. The thread blocks during each call.
import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { ignore } from '../../async/maybe-promise';
import { asBuffer } from '../../bytes/buffers';
import { loadLzmaNative } from './native';
import type { Decoders, NativeStream } from './stand-ins';

/** The thread's end. `isAnswered[0]` turns 1 when the port has an answer. */
export interface Loan {
  port: MessagePort;
  isAnswered: Int32Array;
}

type Method = Exclude<keyof NativeStream, 'bufferHandler'>;
type Call = [stream: number, method: Method, ...args: unknown[]];
/** As the arguments of `bufferHandler`. A copy of an error would lose its name. */
type Event = [
  output: Uint8Array | null,
  chunks: number | undefined,
  error: Pick<Error, 'name' | 'message'> | null,
  totalIn: number | null,
];
/** `undefined`, to any call, if the main thread lacks the package too. */
type Answer = { events: Event[]; thrown?: unknown } | undefined;

/** It ends with the thread. */
export function lendLzma(): Loan {
  const { port1, port2 } = new MessageChannel();
  const isAnswered = new Int32Array(new SharedArrayBuffer(4));
  const streams = new Map<number, NativeStream>();
  const answer = (call: Call | undefined): Answer => {
    const native = loadLzmaNative();
    if (!native || !call) return native && { events: [] };
    const [id, method, ...args] = call;
    const stream = streams.get(id) ?? new native.Stream();
    const events: Event[] = [];
    stream.bufferHandler = (output, chunks, error, totalIn) =>
      events.push([output, chunks, error && { name: error.name, message: error.message }, totalIn]);
    if (method === 'resetUnderlying') streams.delete(id);
    else streams.set(id, stream);
    try {
      Reflect.apply(
        Reflect.get(stream, method),
        stream,
        method === 'code' ? [asBuffer(args[0] as Uint8Array), false] : args,
      );
      return { events };
    } catch (thrown) {
      return { events, thrown };
    }
  };
  port1.on('message', (call: Call | undefined) => {
    port1.postMessage(answer(call));
    Atomics.store(isAnswered, 0, 1);
    Atomics.notify(isAnswered, 0);
  });
  port1.on('close', () => streams.forEach((stream) => stream.resetUnderlying()));
  port1.unref();
  return { port: port2, isAnswered };
}

export function borrowLzma({ port, isAnswered }: Loan): Decoders | undefined {
  const ask = (call?: Call): Answer => {
    Atomics.store(isAnswered, 0, 0);
    port.postMessage(call);
    while (Atomics.load(isAnswered, 0) === 0) Atomics.wait(isAnswered, 0, 0);
    return receiveMessageOnPort(port)?.message as Answer;
  };
  let count = 0;
  class Stream implements NativeStream {
    private readonly id = count++;
    bufferHandler: NativeStream['bufferHandler'] = ignore;
    streamDecoder_ = this.remote('streamDecoder_');
    aloneDecoder_ = this.remote('aloneDecoder_');
    setBufsize = this.remote('setBufsize');
    resetUnderlying = this.remote('resetUnderlying');

    code(input: Buffer | null): void {
      // A view would take all of its buffer along.
      this.remote('code')(input && new Uint8Array(input));
    }

    private remote(method: Method): (...args: unknown[]) => void {
      return (...args) => {
        const { events = [], thrown } = ask([this.id, method, ...args]) ?? {};
        for (const [output, chunks, error, totalIn] of events)
          this.bufferHandler(output && asBuffer(output), chunks, error && Object.assign(new Error(), error), totalIn);
        if (thrown) throw thrown as Error;
      };
    }
  }
  return ask() && { Stream };
}
