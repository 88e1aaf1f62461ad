// Checks the files of container images against their digests, as a walk goes by them.
import type { EntryInfo } from '../../api/entry';
import { Fault } from '../../errors';
import { checkDigest, type Hashes } from '../../formats/image/digests';
import { type Found, type Layout, readLayout } from '../../formats/image/layout';
import { folderOfEntryPoint, folderOfPart, slashedName } from '../../names/layers';
import { LinkIndex } from '../../names/link-index';
import { normalName } from '../../names/paths';
import type { Tolerance } from '../../reader/content';
import { layoutsIn, storeOnDisk } from '../../reader/image/store';
import type { Stored } from '../../reader/layers';
import { getOrMake } from '../../util/lazily';
import type { Settings } from '../settings';
import type { Steps } from '../steps';
import type { Visit } from '../visit';
import { type Walk, walkHashing } from './hashing';

/** A file that may be one of an image's. */
interface Part extends Found {
  /** The folder that its name would put that image in. */
  folder: string | undefined;
  hashes: Hashes | undefined;
  /** That its tar lacks padding or an end marker, which is not told if it has its digest. */
  doubts: Fault[];
  path: string[];
  tolerance: Tolerance | undefined;
}

/** Those of one archive. */
class Parts {
  readonly all: Part[] = [];
  readonly links = new LinkIndex<Found>();
  /** The names that a manifest.json has listed so far. */
  readonly listed = new Set<string>();
  hasLayer = false;

  /** docker saves a layer that it has already as a link to the first. A file of an odd name may have gone by unseen. */
  readonly find = (name: string): Found | undefined => {
    const isOdd = (folderOfPart(name) ?? folderOfEntryPoint(name)) === undefined;
    return this.links.get(this.links.realName(name) ?? name) ?? (isOdd ? { name, document: undefined } : undefined);
  };

  add(part: Part, { info, archive }: Visit): void {
    const { document, folder } = part;
    this.all.push(part);
    this.links.add(info, info.type === 'file' ? part : undefined);
    this.hasLayer ||= folder !== undefined && archive !== undefined;
    for (const { config, layers } of document?.kind === 'saved' ? document.manifests : [])
      for (const each of [config, ...layers]) if (each) this.listed.add(normalName((folder ?? '') + each.name));
  }
}

/** The files of a folder come one after another, so a walk keeps the layout of the last. */
const lastOnDisk = new WeakMap<Settings, { folder: string; layouts: Promise<Layout[]> }>();

/** For one input file. A visitor with `onImage` has every digest checked; for any other, one only vouches for a layer. */
export class ImageParts {
  private readonly archives = new Map<EntryInfo, Parts>();

  constructor(private readonly descent: Steps) {}

  /** Of a member whose name is none that a part usually has: what came before it suggests that it is one. */
  isExpected({ parent, info: { name } }: Visit): boolean {
    const parts = parent && this.archives.get(parent.info);
    return parts !== undefined && (parts.listed.has(normalName(name)) || (parts.hasLayer && name.endsWith('.json')));
  }

  /** Walks a file that may be a part. */
  async visit(visit: Visit, stored: Stored, walk: Walk): Promise<void> {
    const { info, parent, tap, tolerance } = visit;
    const { visitor, input } = this.descent;
    const whole = parent ? normalName(info.name) : slashedName(info);
    const folder = folderOfPart(whole) ?? folderOfEntryPoint(whole);
    if (folderOfPart(whole) !== undefined || this.isExpected(visit)) tap?.onImagePart?.(folder ?? '');
    const doubts = (visit.doubts = []);
    if (info.type !== 'file') await walk(stored);
    const { hashes, document } =
      (info.type === 'file' ? await walkHashing(this.descent, visit, stored, walk) : undefined) ?? {};
    if (hashes && whole.includes(hashes.stored)) doubts.length = 0;
    const name = parent ? whole : whole.slice(folder?.length);
    const part: Part = { name, folder, document, hashes, doubts, path: info.path, tolerance };
    if (!visitor.onImage || input.isOver()) return this.judge(undefined, part);
    if (document && document.kind !== 'other') tap?.onImagePart?.(folder ?? '');
    if (parent) getOrMake(this.archives, parent.info, () => new Parts()).add(part, visit);
    else await this.judgeOnDisk(part);
  }

  /** Once an archive has been walked, or with none given, all that still wait. */
  async conclude(archive?: EntryInfo): Promise<void> {
    for (const info of archive ? [archive] : [...this.archives.keys()]) {
      const { all = [], find } = this.archives.get(info) ?? {};
      this.archives.delete(info);
      const layoutOf = new Map<string | undefined, Layout>();
      const folders = new Set(all.flatMap(({ name }) => folderOfEntryPoint(name) ?? []));
      for (const folder of archive && !this.descent.input.isOver() ? folders : []) {
        const layout = find && (await readLayout(folder, find));
        if (layout) for (const key of [folder, ...layout.diffIds.keys()]) layoutOf.set(key, layout);
      }
      for (const part of all) await this.judge(layoutOf.get(part.name) ?? layoutOf.get(part.folder), part);
      for (const layout of new Set(layoutOf.values()))
        await this.announce(layout, info.path, [...info.path, layout.entryPoint]);
    }
  }

  private async judgeOnDisk(part: Part): Promise<void> {
    const { settings } = this.descent;
    const { folder = '', name, path } = part;
    let last = lastOnDisk.get(settings);
    if (last?.folder !== folder)
      lastOnDisk.set(settings, (last = { folder, layouts: layoutsIn(storeOnDisk(settings.files, folder)) }));
    const layout = (await last.layouts).at(0);
    await this.judge(layout, part);
    if (layout?.entryPoint === name) await this.announce({ ...layout, folderOnDisk: folder }, [], path);
  }

  private async judge(layout: Layout | undefined, { name, hashes, doubts, path, tolerance }: Part): Promise<void> {
    const verdict = layout && hashes && checkDigest(layout, name, hashes);
    if (verdict === true) return;
    for (const fault of [...doubts, verdict]) {
      const told = fault && (tolerance ? tolerance(fault) : fault);
      if (told) await this.descent.input.report(told, told.entryName === undefined ? path : [...path, told.entryName]);
    }
  }

  private async announce(layout: Layout, archive: string[], entryPoint: string[]): Promise<void> {
    const { input, visitor } = this.descent;
    for (const { code, reason } of layout.images.flatMap(({ gaps }) => gaps))
      await input.report(new Fault(code, reason), entryPoint);
    await input.run.guard(visitor.onImage?.(layout, archive));
  }
}
