// The ways to show a search that need all of its matches first.
import type { Summary } from '../../api/options';
import { ignore } from '../../async/maybe-promise';
import { GivenUp } from '../../search/matching/given-up';
import { Clock } from '../../text/time';
import { collectTask } from '../../tools/grep/collect';
import type { Search } from '../../tools/grep/search';
import { isOneFile } from '../flags/walk-flags';
import { screenWidth, type Searching } from '../searching';
import { inTimeOrder } from '../searching/in-time-order';
import { Histogram } from './histogram';
import { histogramTask } from './histogram-task';
import { GrepPrinter, type PrintedFile, writerFor } from './printer';
import { fileWith, type Printing, styleOf } from './task';

const USUAL_WIDTH = 80;

export type View = (searching: Searching, printing: Printing, search: Search) => Promise<Summary | undefined>;

export const printSorted: View = (searching, { query, look }, search) =>
  inTimeOrder(searching, { name: 'collect', data: query, task: collectTask(query, search) }, async (sorter) => {
    const style = styleOf(search, look);
    const printer = new GrepPrinter(style, 'lines', ignore);
    const write = writerFor(style, 'lines', searching.terminal);
    const files = sorter.files.map(({ path }): PrintedFile & { count: number; isGivenUp?: true } => ({
      path,
      count: 0,
      mayBeWrapped: true,
    }));
    await sorter.replay(
      (index, block, start, end, line, time) => {
        const file = files[index];
        if (file.isGivenUp) return;
        file.count++;
        printer.turnTo(file);
        try {
          printer.print(block, start, end, line, true, time);
        } catch (error) {
          if (!(error instanceof GivenUp)) throw error;
          file.isGivenUp = true;
          searching.terminal.fail(error.onLine(line).at(file.path).message);
        }
      },
      async () => {
        for (let taken; (taken = printer.take());) await write(taken[0]);
      },
    );
    for (const { count } of files) searching.note(fileWith(count));
  });

export const printHistogram: View = async (searching, { query, look }, search) => {
  const { flags, terminal } = searching;
  const zone = query.timing?.timeZone;
  const isByFile = flags.choice('histogram', ['archive', 'file']) === 'file';
  const histogram = new Histogram(new Clock({ timeZone: zone }), isByFile);
  const summary = await searching.run({
    name: 'histogram',
    data: query,
    task: histogramTask(query, search),
    deliver(files) {
      for (const file of files) {
        histogram.add(file);
        searching.note(fileWith(file.count));
      }
    },
  });
  const width = screenWidth(terminal) ?? USUAL_WIDTH;
  const canvas = {
    width,
    color: look.color,
    zone: zone ?? 'UTC',
    knownDepth: Number(await isOneFile(searching.inputs)),
  };
  for (const row of look.json ? histogram.objects() : histogram.lines(canvas)) {
    if (typeof row === 'string') terminal.write(row);
    else terminal.writeJson(row);
    await terminal.ready();
  }
  return summary;
};
