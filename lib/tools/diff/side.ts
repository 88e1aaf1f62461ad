// Reads one side of a comparison.
import type { EntryInfo } from '../../api/entry';
import { type ArchiveError, emitWarning, Fault } from '../../errors';
import type { Host } from '../../jobs';
import { partsOf } from '../../names/paths';
import { jointAfter } from '../../storage/file-system';
import {
  directoryNamed,
  gatherInputs,
  Located,
  type PlainInput,
  Settings,
  TREE_RULES,
  type WalkerOptions,
} from '../../walker';
import { nameOf, type Nest, nestsOf } from '../audit/image/nesting';
import type { Observation } from '../audit/observation';
import { observe } from '../audit/observe';
import type { Item } from './item';
import type { Read } from './omissions';
import { canBeReadAgain, placesIn } from './again';
import { liesIn, partsAt, placeKey, TreeBuilder } from './tree';

export interface Side extends Read {
  root: Item;
  /** The one folder that holds everything, whatever the filters took. */
  topFolder: Item | undefined;
  /** The first archive that has no end marker, and so may have been cut between two members. */
  unended: string[] | undefined;
}

interface Reading {
  host: Host;
  options: WalkerOptions;
  name: string | undefined;
  signal: AbortSignal;
}

/** The folder that a location names, if what came of it lies in one. */
function folderOf({ places: [{ path, isTyped }] }: Located, name: string): string[] | undefined {
  const last = path[path.length - 1];
  const starts = [0, ...(isTyped ? [...last.matchAll(/:/g)].map(({ index }) => index + 1) : [])];
  return starts.map((start) => partsOf(last.slice(start))).find((folder) => liesIn(folder, partsOf(name)));
}

export class SideReader {
  private hasFailed = false;
  private unended: string[] | undefined;
  /** What the filters left out: names, by the length of their paths. */
  private readonly refused: (Set<string> | undefined)[] = [];
  private directory: string | undefined;
  private readonly settings: Settings;
  private readonly isFiltered: boolean;

  constructor(
    private input: PlainInput,
    private readonly reading: Reading,
  ) {
    const { nameMatcher, fileMatcher, directoryMatcher } = reading.options;
    this.settings = new Settings(reading.options, TREE_RULES);
    this.isFiltered = (nameMatcher ?? fileMatcher ?? directoryMatcher) !== undefined;
  }

  /** Gives nothing if an error went to `onError`: what a damaged side lacks would pass for a difference. */
  async read(): Promise<Side | undefined> {
    [this.input] = await gatherInputs(this.settings.files, [this.input]);
    this.directory = await directoryNamed(this.settings, this.input, this.reading.signal);
    const nests = await this.observe([this.input], { ...this.reading.options, ...this.notingFilters() });
    const top = this.topOf(nests);
    const build = (builder: TreeBuilder): Item =>
      top
        ? builder.ofFolder(nests, top)
        : builder.ofInput(nests.find(({ observation }) => !observation.layout) as Nest);
    let builder = new TreeBuilder();
    let root = build(builder);
    // In a whole walk, a link to nothing is just that.
    if (builder.looseLinks.length > 0 && (this.isFiltered || this.input instanceof Located) && !this.hasFailed)
      root = build((builder = new TreeBuilder(await this.readLinked(builder.looseLinks))));
    if (this.hasFailed) return undefined;

    const [first] = root.children?.values() ?? [];
    const depth = (nests.at(0)?.observation.record.path.length ?? 0) + (top ? 0 : 1);
    const isAlone =
      root.children?.size === 1 &&
      // In a root file system, every part of a name counts.
      !first.image &&
      !nests.some(
        ({ observation, members }) => (members.at(0)?.observation ?? observation).record.layer?.depth === -1,
      ) &&
      (first.record?.type ?? 'directory') === 'directory' &&
      [...(this.refused.at(depth) ?? [])].every(
        (name) => (partsOf(name).at(top?.length ?? 0) ?? first.name) === first.name,
      );
    return {
      root,
      topFolder: isAlone ? first : undefined,
      unended: this.unended,
      entries: nests,
      setAside: builder.setAside,
    };
  }

  /** The folder that the input is, unless it is a file. */
  private topOf(nests: Nest[]): string[] | undefined {
    // Under `image`, a folder may have been entered as an archive.
    const isEntered = nests.length === 1 && nameOf(nests[0]) === this.directory && nests[0].observation.record.format;
    if (this.directory !== undefined) return isEntered ? undefined : partsAt([this.directory]);
    if (nests.length === 0) return [];
    return this.input instanceof Located ? folderOf(this.input, nameOf(nests[0])) : undefined;
  }

  private notingFilters(): WalkerOptions {
    if (!this.isFiltered) return {};
    const { directory } = this;
    const { matcher, options, files } = this.settings;
    const rootLength = directory === undefined ? 0 : directory.length + jointAfter(files, directory).length;
    const noting = async (verdict: unknown, { path, name }: EntryInfo): Promise<unknown> => {
      const isTaken: unknown = await verdict;
      if (!isTaken) (this.refused[path.length] ??= new Set()).add(name);
      return isTaken;
    };
    const { directoryMatcher } = options;
    return {
      nameMatcher: undefined,
      fileMatcher: (filepath, info) => noting(matcher(filepath, info, info.path.length > 1 ? 0 : rootLength), info),
      directoryMatcher: directoryMatcher && ((path, info) => noting(directoryMatcher(path, info), info)),
    };
  }

  /** One more pass, for selected hard links to files that were not. */
  private async readLinked(links: Observation[]): Promise<Map<string, Nest>> {
    const { input, settings } = this;
    const places = (await canBeReadAgain(settings.files, input))
      ? placesIn(
          input,
          links.map(({ record }) => record),
        )
      : [];
    const nests = await this.observe(places, this.reading.options);
    const linked = new Map(nests.map((nest) => [placeKey(nest.observation.record.path), nest]));
    for (const { record } of this.hasFailed ? [] : links) {
      const fault = new Fault('LINK_NOT_READ', `is a hard link to ${record.linkTarget ?? ''}, which was left out`);
      if (!linked.has(placeKey(record.path))) await this.fail(fault.at(record.path));
    }
    return linked;
  }

  private async observe(inputs: PlainInput[], options: WalkerOptions): Promise<Nest[]> {
    const { host, name, signal } = this.reading;
    const { onWarning = emitWarning } = options;
    // A plain file is as good a side as any.
    const matters = ({ code }: { code: string }): boolean => code !== 'NOT_AN_ARCHIVE';
    const reporting: WalkerOptions = {
      onError: (error) => matters(error) && this.fail(error),
      onWarning: (warning) => {
        if (warning.code === 'NO_END_MARKER') this.unended ??= warning.path;
        return matters(warning) && onWarning(warning);
      },
    };
    const settings = new Settings({ ...options, ...reporting }, TREE_RULES);
    const all: Observation[] = [];
    // Threads could not tell what the filters refuse.
    const how = { host: { ...host, matchers: undefined }, hashesContent: true };
    await observe({ settings, inputs, name, signal }, how, (observations) => {
      for (const observation of observations) all.push(observation);
    });
    for (const { record, isShown } of options.password === undefined ? all : []) {
      const has = (code: string): boolean => record.findings.some((finding) => finding.code === code);
      if (isShown && record.type !== 'directory' && has('ENCRYPTED') && !has('PASSWORD')) {
        const fault = new Fault('PASSWORD', 'is encrypted, and cannot be compared');
        await this.fail(fault.remediedBy('password', 'give a password').at(record.path));
      }
    }
    return nestsOf(all);
  }

  private async fail(error: ArchiveError): Promise<void> {
    const { onError } = this.reading.options;
    this.hasFailed = true;
    if (!onError) throw error;
    await onError(error);
  }
}
