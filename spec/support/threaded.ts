import fs from 'node:fs';
import path from 'node:path';
import { ArchiveError, TarDirWalker } from '../../lib';
import * as threads from '../../lib/async/threads';
import { tree } from './walking';

export const DIGEST = path.join(__dirname, 'handlers', 'digest.cjs');

/** For a spec file: every file that can go to a thread does, on a machine of three cores. Gives the threads of a test. */
export function withEagerThreads() {
  const { startThread } = threads;
  const started = [];
  beforeEach(() => {
    process.env.TARWALKER_EAGER_THREADS = '1';
    started.length = 0;
    jest.spyOn(threads, 'availableCores').mockReturnValue(3);
    jest.spyOn(threads, 'startThread').mockImplementation((...args) => {
      const worker = startThread(...args);
      if (args[0] === 'jobs/handler/worker') started.push(worker);
      return worker;
    });
  });
  afterEach(() => {
    jest.restoreAllMocks();
    delete process.env.TARWALKER_EAGER_THREADS;
    expect(started.filter(({ threadId }) => threadId !== -1)).toEqual([]);
  });
  return started;
}

/** A file on disk has more, which a file system in memory need not. */
const plainInfo = (info) => {
  const { name, nameBytes, path, type, size, index, linkTarget } = info;
  return {
    ...(path.length > 1 && info),
    name,
    nameBytes: nameBytes?.toString('hex'),
    path,
    type,
    size,
    index,
    linkTarget,
  };
};
const described = ({ code, message, remedy }) => ({ code, message, remedy });
/** Who reads a shared archive's headers twice counts them twice. */
const counts = (summary) => ({ ...summary, bytesRead: summary.bytesRead > 0 });

/** Walks with the `DIGEST` handler. `story` is all that the caller saw, in order, and `runs` are the handler's calls. */
export async function tell(input, { acts, signal, onResult, ...options } = {}) {
  const log = path.join(tree({ log: '' }), 'log');
  const story = [];
  const walker = new TarDirWalker({
    handlerModule: DIGEST,
    handlerData: { log, acts },
    recurse: (start, name, archive) => story.push(['recurse', start, name, archive]),
    onArchive: (start, { info, ...rest }) => story.push(['archive', start, plainInfo(info), rest]),
    onError: (error) => story.push(['error', described(error), error instanceof ArchiveError]),
    onWarning: (warning) => story.push(['warning', described(warning)]),
    onFileDone: (name, summary) => story.push(['done', name, counts(summary)]),
    onResult(value, info) {
      story.push(['result', { ...value, digest: value.digest.toString('hex') }, plainInfo(info)]);
      return onResult?.(value, info);
    },
    ...options,
  });
  let error;
  await walker.handlePath(input, { signal }).then(
    (summary) => story.push(['summary', counts(summary)]),
    (thrown) => story.push(['rejected', described((error = thrown))]),
  );
  const lines = fs.readFileSync(log, 'utf8').split('\n').slice(0, -1);
  const runs = lines
    .map((line) => JSON.parse(line))
    .map(([place, index, thread]) => ({ entry: `${place}#${index}`, thread }));
  return { story: story.map((line) => JSON.stringify(line)), runs, error };
}
