import type { AddOptions, WriteProgress } from '../../api/create-archive';
import { ignore } from '../../async/maybe-promise';
import { pace } from '../../async/pacing';
import { diskEntries } from '../../tools/create-archive/disk-entries';
import { progressBar } from '../output/progress-bar';
import type { Terminal } from '../output/terminal';

interface PackProgress {
  show: (progress: WriteProgress) => void;
  stop: () => void;
}

/** The bar of `pack`. Its total comes from a second listing of the trees, which runs beside the packing. */
export function packProgress(
  terminal: Terminal,
  trees: readonly { path: string; options: AddOptions }[],
): PackProgress | undefined {
  const draw = progressBar(terminal);
  if (!draw) return undefined;
  let totalBytes: number | null = null;
  let measuring: Promise<void> | undefined;
  let isStopped = false;
  const measure = async (): Promise<void> => {
    const linked = new Set<string>();
    let total = 0;
    for (const { path, options } of trees) {
      for await (const { id, isLinked, info } of diskEntries(path, options)) {
        if (isStopped) return;
        // A tar holds a hard-linked file once. A zip holds it again, and its bar is then full early.
        if (!linked.has(id)) total += info.size ?? 0;
        if (isLinked) linked.add(id);
        await pace();
      }
    }
    totalBytes = total;
  };
  return {
    show({ bytesRead, entries, name }) {
      // What cannot be listed is for the packing to report.
      measuring ??= measure().catch(ignore);
      draw({ bytesRead, totalBytes, entries, path: [name] });
    },
    stop: () => void (isStopped = true),
  };
}
