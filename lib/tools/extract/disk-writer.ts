import { linkSync, mkdirSync, renameSync, rmdirSync, symlinkSync, unlinkSync } from 'node:fs';
import type { EntryInfo, EntryType } from '../../api/entry';
import type { Filter, Overwrite } from '../../api/extract';
import { startProgram } from '../../codecs/external/programs';
import { asFault, codeOf, Fault } from '../../errors';
import { partsOf, temporaryName } from '../../names/paths';
import type { Content, MemberAtHand, Metadata } from '../../walker';
import { applyAttributes, type Attributes, timesOf } from './attributes';
import { bytePathOfName, forFs, textOf } from './byte-paths';
import { Destination, linkAt, statsAt } from './destination';
import { modeFor } from './policy';
import { SmallFiles, writeNewFile } from './write-file';
import { restoreXattrs } from './xattrs';

export const OVERWRITES = ['error', 'skip', 'replace'] as const;

/** An entry on its way to disk. */
interface Placement {
  info: EntryInfo;
  content: Content;
  /** Below the destination, as a byte path with no empty part and no single dot. It may be absolute only if it is trusted. */
  place: string;
  /** Where an earlier entry of the same name went. The later one wins, as with tar. */
  predecessor: () => string | undefined;
  /** Where a hard link's target went. */
  linked: string | undefined;
}

/** An entry's real path, and whether it was written or an existing file was kept. */
export interface Outcome {
  path: string;
  isWritten: boolean;
}

interface Making {
  /** Says which attributes could not be set, if any. */
  create: (path: string) => Promise<string | undefined> | string | undefined;
  /** All that it needs is at hand, so it needs no temporary name. */
  isInstant: boolean;
}

/** Nothing, for the name of a directory above. */
function split(place: string): { folder: string; last: string } | undefined {
  const start = place.lastIndexOf('/') + 1;
  const last = place.slice(start);
  return last === '' || last === '..' ? undefined : { folder: place.slice(0, start), last };
}

/** Node has no mknod. */
async function makeSpecialFile(path: string, { specialType, devmajor = 0, devminor = 0 }: EntryInfo): Promise<void> {
  const device = [specialType === 'block-device' ? 'b' : 'c', String(devmajor), String(devminor)];
  const program =
    specialType === 'socket'
      ? undefined
      : startProgram([specialType === 'fifo' ? ['mkfifo', textOf(path)] : ['mknod', textOf(path), ...device]]);
  if (!program) throw new Fault('UNSUPPORTED', `a ${specialType ?? 'special file'} cannot be made here`);
  program.child.stdout.resume();
  const complaint = await program.outcome;
  if (complaint !== undefined) throw new Fault('IO', complaint);
}

/** Writes entries below a destination. Nothing that exists is ever opened: it is replaced whole, by a rename. */
export class DiskWriter {
  private readonly destination: Destination;
  private readonly directories = new Map<string, { info: EntryInfo; attributes: Attributes }>();
  private readonly symlinks = new Map<string, EntryInfo>();
  private readonly setsOwner: boolean;
  private readonly temporaryName = temporaryName();
  private smallFiles: SmallFiles | undefined;

  constructor(
    destination: string,
    private readonly filter: Filter,
    private readonly overwrite: Overwrite,
  ) {
    this.destination = new Destination(destination, filter !== 'trusted');
    this.setsOwner = filter !== 'data' && process.geteuid?.() === 0;
  }

  /**
   * Most entries are small files that are not there yet, and making one exclusively shows that. Gives its real path.
   * If it gives none, or throws, no file was made, and `write` has the verdict.
   */
  writeIfNew(place: string, file: MemberAtHand): string | undefined {
    const name = split(place);
    // Windows would make a file through a link that leads nowhere.
    if (!name || process.platform === 'win32') return undefined;
    const directory = this.destination.directoryAt(name.folder);
    if (directory !== this.smallFiles?.directory) this.smallFiles = new SmallFiles(directory);
    const path = `${directory}/${name.last}`;
    return this.smallFiles.tryToMake(path, file, this.attributesOf(file.metadata(), 'file')) ? path : undefined;
  }

  async write(placement: Placement): Promise<Outcome> {
    const { info, content } = placement;
    const outcome = await this.place(placement);
    // A change of owner clears capabilities, so they come after it.
    if (this.filter === 'rootfs' && outcome.isWritten && info.xattrs && info.type !== 'hardlink') {
      const shortfall = await restoreXattrs(outcome.path, info.xattrs);
      if (shortfall !== undefined) content.warn('NOT_RESTORED', shortfall);
    }
    return outcome;
  }

  private async place(placement: Placement): Promise<Outcome> {
    const { info, place, predecessor } = placement;
    const name = split(place);
    if (info.type === 'other' && this.filter === 'data')
      throw new Fault('UNSAFE', `it is a ${info.specialType ?? 'special file'}`);
    if (!name) {
      if (info.type !== 'directory') throw new Fault('UNSAFE', 'its name is that of a directory above it');
      return this.noteDirectory(this.destination.directoryAt(place), info, true);
    }
    const parent = this.destination.directoryAt(name.folder);
    const path = `${parent}/${name.last}`;
    const linkTarget = this.checkedLinkTarget(placement, parent);
    const existing = statsAt(path);
    const overwrite = existing && path === predecessor() ? 'replace' : this.overwrite;

    if (info.type === 'directory' && existing?.isDirectory()) return this.noteDirectory(path, info, true);
    if (info.type === 'directory' && existing?.isSymbolicLink() && overwrite !== 'replace') {
      return this.noteDirectory(this.destination.directoryAt(place), info, true);
    }
    if (existing && overwrite === 'skip') return { path, isWritten: false };
    if (existing && overwrite === 'error')
      throw new Fault('EXISTS', `${textOf(path)} exists`).remediedBy('overwrite', 'set overwrite to skip or replace');

    if (info.type === 'directory') {
      if (existing) unlinkSync(forFs(path));
      if (existing) this.destination.forget();
      mkdirSync(forFs(path));
      return this.noteDirectory(path, info, false);
    }
    const { create, isInstant } = await this.prepare(placement, linkTarget);
    const shortfall = await (!existing && isInstant
      ? create(path)
      : this.swapIn(`${parent}/${this.temporaryName}`, path, create, existing?.isDirectory()));
    if (shortfall !== undefined) placement.content.warn('NOT_RESTORED', shortfall);
    if (linkTarget !== undefined || (existing && !existing.isFile())) this.destination.forget();
    if (this.filter === 'data' && linkTarget !== undefined) this.symlinks.set(path, info);
    return { path, isWritten: true };
  }

  makeDirectory(place: string): void {
    this.destination.directoryAt(place);
  }

  /** Does what must come last, and gives each entry that then has an error or a warning. */
  *finish(): Generator<{ fault: Fault; info: EntryInfo }> {
    // A later link can change where an earlier one leads.
    for (const [path, info] of this.symlinks) {
      if (linkAt(path) === undefined || !this.destination.leadsOut(this.destination.partsOf(path))) continue;
      unlinkSync(forFs(path));
      const fault = new Fault('UNSAFE', 'through later entries, this link came to lead outside the destination');
      yield { fault, info };
    }
    // Deepest first, as a mode may bar the way down.
    for (const [path, { info, attributes }] of [...this.directories].sort(([a], [b]) => b.length - a.length)) {
      try {
        const shortfall = statsAt(path)?.isDirectory() ? applyAttributes(path, attributes) : undefined;
        if (shortfall !== undefined) yield { fault: new Fault('NOT_RESTORED', shortfall), info };
      } catch (error) {
        yield { fault: asFault(error), info };
      }
    }
  }

  private attributesOf(info: Metadata, type: EntryType): Attributes {
    const { uid, gid } = info;
    const isId = (id: number | null): id is number => id !== null && Number.isInteger(id) && id >= 0 && id < 2 ** 32;
    const owner: Attributes['owner'] = this.setsOwner && isId(uid) && isId(gid) ? [uid, gid] : undefined;
    return { mode: modeFor(info.mode, type, this.filter), owner, times: timesOf(info) };
  }

  private noteDirectory(path: string, info: EntryInfo, existed: boolean): Outcome {
    const isWritten = !existed || this.overwrite !== 'skip';
    if (isWritten) this.directories.set(path, { info, attributes: this.attributesOf(info, info.type) });
    return { path, isWritten };
  }

  /** The target of the symbolic link that the entry will be, if it will be one. */
  private checkedLinkTarget({ info, linked }: Placement, parent: string): string | undefined {
    let target: string | undefined;
    if (info.type === 'symlink') {
      if (info.linkTarget === undefined)
        throw new Fault(info.encrypted ? 'PASSWORD' : 'CORRUPT', "the link's target could not be read");
      target = bytePathOfName(info.linkTarget);
    } else if (linked !== undefined) {
      // A hard link to a symbolic link is another symbolic link, in a new place.
      target = linkAt(linked);
    }
    if (target !== undefined) this.checkLink(parent, target);
    return target;
  }

  private async prepare({ info, content, linked }: Placement, linkTarget: string | undefined): Promise<Making> {
    const attributes = this.attributesOf(info, info.type);
    if (linkTarget !== undefined) {
      const create = (path: string): string | undefined => {
        symlinkSync(forFs(linkTarget), forFs(path));
        return applyAttributes(path, { ...attributes, mode: null });
      };
      return { create, isInstant: true };
    }
    if (info.type === 'hardlink') {
      if (linked === undefined) throw this.whyNotLinked(info);
      const create = (path: string): undefined => {
        linkSync(forFs(linked), forFs(path));
      };
      return { create, isInstant: true };
    }
    if (info.type === 'other') {
      return {
        create: (path) => makeSpecialFile(path, info).then(() => applyAttributes(path, attributes)),
        isInstant: false,
      };
    }
    const start = [await content.read(), await content.read()].filter((chunk) => chunk !== null);
    const isInstant = start.length < 2 && !info.sparse;
    return { create: (path) => writeNewFile(path, start, isInstant ? undefined : content, attributes), isInstant };
  }

  private checkLink(parent: string, target: string): void {
    if (target === '' || target.includes('\0')) throw new Fault('UNSAFE', "the link's target is no path");
    if (this.filter !== 'data') return;
    const portable = process.platform === 'win32' ? target.replaceAll('\\', '/').replace(/^[a-z]:/i, '/') : target;
    const parts = [...this.destination.partsOf(parent), ...partsOf(portable)];
    if (portable.startsWith('/') || this.destination.leadsOut(parts))
      throw new Fault('UNSAFE', `it links outside the destination, to ${textOf(target)}`);
  }

  private whyNotLinked({ linkTarget = '' }: EntryInfo): Fault {
    const isOutside = linkTarget.startsWith('/') || this.destination.leadsOut(partsOf(bytePathOfName(linkTarget)));
    if (isOutside && this.filter !== 'trusted')
      return new Fault('UNSAFE', `it links outside the destination, to ${linkTarget}`);
    return new Fault('NOT_FOUND', `it is a hard link to ${linkTarget}, which was not extracted`);
  }

  private async swapIn(
    temporary: string,
    path: string,
    create: Making['create'],
    replacesDirectory = false,
  ): Promise<string | undefined> {
    try {
      const shortfall = await create(temporary);
      if (replacesDirectory) rmdirSync(forFs(path));
      renameSync(forFs(temporary), forFs(path));
      return shortfall;
    } catch (error) {
      throw codeOf(error) === 'ENOTEMPTY'
        ? new Fault('EXISTS', `${textOf(path)} is a directory that is not empty`, error)
        : error;
    } finally {
      // A rename between two links to one file leaves both.
      if (statsAt(temporary)) unlinkSync(forFs(temporary));
    }
  }
}
