import type { EntryInfo } from '../../api/entry';
import type { ArchiveInfo } from '../../api/open-archive';
import { jointAfter, separatorAt } from '../../storage/file-system';
import { DirectoryWalk, type InputFile, openFile, type Run } from '../../walker';
import type { OpenData, Store } from './store';

/** A directory tree, as an archive whose names are relative to it. */
export class DirectoryStore implements Store {
  readonly info: ArchiveInfo = {
    ...{ format: 'directory', version: null, compression: [], comment: null, volumes: 1, volumeNames: [] },
    ...{ encrypted: false, solid: false, randomAccess: true },
  };
  private readonly files: InputFile[] = [];
  /** The directory's real path and a separator, once it is listed. */
  private prefix = '';

  constructor(
    private readonly root: InputFile,
    private readonly run: Run,
  ) {}

  /** An absolute link stays inside only if it names this directory. */
  readonly rooted = (target: string): string | undefined => {
    const { prefix } = this;
    return target.startsWith(prefix) ? target.slice(prefix.length) : undefined;
  };

  async list(): Promise<EntryInfo[]> {
    const { files } = this.run.settings;
    const { diskPath = '' } = this.root;
    await new DirectoryWalk(this.run, {}, this.root, {
      takeFile: (file) => Promise.resolve(void this.files.push(file)),
    }).walk();
    const real = this.files.length > 0 ? await files.realPath(diskPath) : '';
    this.prefix = real + jointAfter(files, real);
    return this.files.map(({ info, rootLength }, index) => {
      const name = info.name.slice(rootLength).replaceAll(separatorAt(files, diskPath), '/');
      const nameBytes = info.nameBytes?.subarray(Buffer.byteLength(info.name.slice(0, rootLength)));
      return { ...info, name, nameBytes, path: [this.root.info.name, name], index };
    });
  }

  open({ index }: EntryInfo): Promise<OpenData> {
    const input = openFile(this.run.settings.files, this.files[index]);
    return Promise.resolve({ source: input.source, release: () => input.close() });
  }

  close(): Promise<void> {
    this.run.release();
    return Promise.resolve();
  }
}
