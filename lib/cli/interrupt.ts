/** Runs work that has files to clean up. A signal aborts it, and ends the process as usual once it has settled. */
export async function interruptible(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const controller = new AbortController();
  const names = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
  const abort = (name: string): void => controller.abort(name);
  for (const name of names) process.once(name, abort);
  try {
    await work(controller.signal);
  } finally {
    for (const name of names) process.off(name, abort);
    if (controller.signal.aborted) process.kill(process.pid, controller.signal.reason as string);
  }
}
