// Checks the files of container images against their digests, as a walk goes by them.
import type { MaybePromise } from '../async/maybe-promise';
import { regionSource } from '../bytes/region-source';
import type { ByteSource } from '../bytes/source';
import { tapped } from '../bytes/taps';
import type { EntryInfo } from '../api/entry';
import { HEAD_LENGTH } from '../codecs/detect';
import { Fault } from '../errors';
import { algorithmFor, checkDigest, type Hashes, hashFor, isNamedByDigest } from '../formats/image/digests';
import { DocumentReader } from '../formats/image/documents';
import { type Found, type Layout, readLayout } from '../formats/image/layout';
import { folderOfEntryPoint, folderOfPart, slashedName } from '../names/layers';
import { LinkIndex } from '../names/link-index';
import { normalName } from '../names/paths';
import type { Content } from '../reader/content';
import { layoutsIn, storeOnDisk } from '../reader/image/store';
import type { Stored } from '../reader/layers';
import { getOrMake, lazily } from '../util/lazily';
import type { Settings } from './settings';
import type { Steps } from './steps';
import type { Visit } from './visit';

/** A file that may be one of an image's. */
interface Part extends Found {
  /** The folder that its name would put that image in. */
  folder: string | undefined;
  hashes?: Hashes | undefined;
  /** That its tar lacks padding or an end marker, which is not told if it has its digest. */
  doubts: Fault[];
  visit: Visit;
}

/** Those of one archive. */
class Parts {
  readonly all: Part[] = [];
  readonly links = new LinkIndex<Part>();
  /** The names that a manifest.json has listed so far. */
  readonly listed = new Set<string>();
  hasLayer = false;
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
  async visit(visit: Visit, stored: Stored, walk: (stored: Stored) => MaybePromise<void>): Promise<void> {
    const { info, parent, tap } = visit;
    const { visitor, input } = this.descent;
    const whole = parent ? normalName(info.name) : slashedName(info);
    const folder = folderOfPart(whole) ?? folderOfEntryPoint(whole);
    const name = parent ? whole : whole.slice(folder?.length);
    const part: Part = { name, folder, document: undefined, doubts: (visit.doubts = []), visit };
    if (folderOfPart(whole) !== undefined || this.isExpected(visit)) tap?.onImagePart?.(folder ?? '');
    const reader = new DocumentReader(visitor.onImage ? info.size : Infinity);
    try {
      if (info.type === 'file') part.hashes = await this.read(part, reader, stored, walk);
      else await walk(stored);
    } finally {
      visit.doubts = undefined;
    }
    part.document = part.hashes && reader.end();
    if (part.hashes && whole.includes(part.hashes.stored)) part.doubts = [];
    if (!visitor.onImage || input.isOver()) return this.judge(undefined, part);
    if (part.document && part.document.kind !== 'other') tap?.onImagePart?.(folder ?? '');
    return parent ? this.keep(part, parent.info) : this.judgeOnDisk(part);
  }

  /** An archive has been walked. It may be a layer with a name of any kind, and it may have held images. */
  async leave(visit: Visit): Promise<void> {
    const { info, parent } = visit;
    const parts = this.archives.get(info);
    this.archives.delete(info);
    if (parent && !visit.doubts)
      this.keep(
        { name: normalName(info.name), folder: undefined, document: undefined, doubts: [], visit },
        parent.info,
      );
    if (!parts) return;
    const { all, links } = parts;
    // docker saves a layer that it has already as a link to the first. A file of an odd name may have gone by unseen.
    const find = (name: string): Found | undefined =>
      links.get(links.realName(name) ?? name) ??
      (folderOfPart(name) === undefined && folderOfEntryPoint(name) === undefined
        ? { name, document: undefined }
        : undefined);
    const layoutOf = new Map<string | undefined, Layout>();
    const folders = new Set(all.flatMap(({ name }) => folderOfEntryPoint(name) ?? []));
    for (const folder of this.descent.input.isOver() ? [] : folders) {
      const layout = await readLayout(folder, find);
      if (!layout) continue;
      layoutOf.set(folder, layout);
      for (const name of layout.diffIds.keys()) layoutOf.set(name, layout);
    }
    for (const part of all) await this.judge(layoutOf.get(part.name) ?? layoutOf.get(part.folder), part);
    for (const layout of new Set(layoutOf.values()))
      await this.announce(layout, info.path, [...info.path, layout.entryPoint]);
  }

  /** Hashes only what has to be: a file that can be read again is not hashed in passing for the sake of a doubt. */
  private async read(
    { name, visit, doubts }: Part,
    reader: DocumentReader,
    stored: Stored,
    walk: (stored: Stored) => MaybePromise<void>,
  ): Promise<Hashes | undefined> {
    const { visitor, input } = this.descent;
    const isChecked = visitor.onImage !== undefined;
    const tapsHash = algorithmFor(name) === 'sha256' ? visit.tap?.sha256 : undefined;
    const hash = hashFor(name);
    const see = (chunk: Buffer): void => {
      if (!tapsHash) hash.update(chunk);
      reader.write(chunk);
    };
    const open = lazily(() => {
      const source = typeof stored === 'function' ? stored() : stored;
      const region = isChecked ? undefined : source.region;
      return { source: region ? source : tapped(source, see), region };
    });
    const unpacked = isChecked && !isNamedByDigest(name) ? this.hashUnpacked(visit) : undefined;
    await walk(() => open().source);
    if (input.isOver() || (!isChecked && doubts.length === 0)) return undefined;
    const { source, region } = open();
    const rest = region ? tapped(regionSource(region), see) : source;
    await rest.skip(Infinity);
    return rest.failure ? undefined : { stored: tapsHash?.() ?? hash.digest('hex'), unpacked: unpacked?.() };
  }

  /** `docker save` lists the digest of a layer's tar, which some writers then compress. */
  private hashUnpacked(visit: Visit): () => Hashes['unpacked'] {
    const hash = hashFor('');
    let bytes: ByteSource | undefined;
    visit.prepare = async ({ layers }: Content) => {
      const top = await layers.peel();
      if (!layers.isCompressed) return;
      layers.replaceTop((bytes = tapped(top, (chunk) => hash.update(chunk), { hidesRegion: true })));
      await bytes.fill(HEAD_LENGTH);
    };
    return () => bytes && (bytes.failure ? null : hash.digest('hex'));
  }

  private keep(part: Part, archive: EntryInfo): void {
    const parts = getOrMake(this.archives, archive, () => new Parts());
    const { all, links, listed } = parts;
    parts.hasLayer ||= part.folder !== undefined && part.visit.archive !== undefined;
    const { document, folder = '', visit } = part;
    all.push(part);
    links.add(visit.info, visit.info.type === 'file' ? part : undefined);
    if (document?.kind !== 'saved') return;
    for (const { config, layers } of document.manifests)
      for (const each of [config, ...layers]) if (each) listed.add(normalName(folder + each.name));
  }

  private async judgeOnDisk(part: Part): Promise<void> {
    const { settings } = this.descent;
    const { folder = '', name, visit } = part;
    let last = lastOnDisk.get(settings);
    if (last?.folder !== folder)
      lastOnDisk.set(settings, (last = { folder, layouts: layoutsIn(storeOnDisk(settings.files, folder)) }));
    const layout = (await last.layouts).at(0);
    await this.judge(layout, part);
    if (layout?.entryPoint === name) await this.announce({ ...layout, folderOnDisk: folder }, [], visit.info.path);
  }

  private async judge(layout: Layout | undefined, { name, hashes, doubts, visit }: Part): Promise<void> {
    const verdict = layout && hashes && checkDigest(layout, name, hashes);
    if (verdict === true) return;
    const { path } = visit.info;
    for (const fault of [...doubts, verdict]) {
      const told = fault && (visit.tolerance ? visit.tolerance(fault) : fault);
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
