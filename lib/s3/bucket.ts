import type { ListObjectsV2CommandOutput, S3Client } from '@aws-sdk/client-s3';
import type { FileBytes, FileStatus, FileSystem, FileSystemCall } from '../api/file-system';
import type { ByteStream } from '../api/streams';
import { Fault } from '../errors';
import type { Reply, Transport } from '../storage/remote/download';
import { Patience } from '../storage/remote/patience';
import { RemoteFile } from '../storage/remote/remote-file';
import { causeOf, faultOf, sdk, statusOf } from './sdk';

type Entry = FileStatus & { name: string };

const DIRECTORY: FileStatus = { type: 'directory' };

/** For a request with no body to read. */
async function ask<T>(signal: AbortSignal, send: (abortSignal: AbortSignal) => Promise<T>): Promise<T> {
  signal.throwIfAborted();
  const patience = new Patience();
  signal.addEventListener('abort', patience.cancel);
  try {
    return await patience.persist((abortSignal) => patience.wait(send(abortSignal)));
  } catch (error) {
    throw faultOf(error);
  } finally {
    signal.removeEventListener('abort', patience.cancel);
  }
}

/** Keys are asked for as a form would encode them, since XML cannot hold every character. Not every server obliges. */
function keyIn({ EncodingType }: ListObjectsV2CommandOutput, text = ''): string {
  return EncodingType === 'url' ? decodeURIComponent(text.replaceAll('+', ' ')) : text;
}

export class Bucket implements FileSystem {
  constructor(
    private readonly client: S3Client,
    private readonly name: string,
  ) {}

  list(path: string, { signal }: FileSystemCall): Promise<Entry[]> {
    const prefix = path === '' || path === '/' ? path : `${path}/`;
    return this.entriesAt(prefix, prefix.length, signal);
  }

  /** Where a key is also a prefix, the key wins, unless it is empty and so only marks the folder. */
  async stat(path: string, { signal }: FileSystemCall): Promise<FileStatus | undefined> {
    const isPrefix = path === '' || path.endsWith('/');
    let file: FileStatus | undefined;
    let refusal: Fault | undefined;
    try {
      if (!isPrefix) file = await this.head(path, signal);
    } catch (error) {
      const fault = faultOf(error);
      // To one who may list only some prefixes, a key that is missing is forbidden.
      if ((fault.cause as { status?: number } | undefined)?.status === 403) refusal = fault;
      else if (fault.code !== 'NOT_FOUND') throw fault;
    }
    if (file?.size) return file;
    try {
      for await (const { Contents, CommonPrefixes } of this.pagesOf(isPrefix ? path : `${path}/`, signal, 1))
        if (path === '' || Contents?.length || CommonPrefixes?.length) return DIRECTORY;
    } catch (error) {
      // One may be allowed to read and not to list.
      if (!file) throw error;
    }
    if (refusal) throw refusal;
    return file;
  }

  async open(key: string, { signal }: FileSystemCall): Promise<FileBytes> {
    const transport: Transport = { get: (asked, abortSignal) => this.get(key, asked, abortSignal), causeOf };
    return (await RemoteFile.find(transport, signal)).open();
  }

  private async get(Key: string, ...[{ range, ifMatch }, abortSignal]: Parameters<Transport['get']>): Promise<Reply> {
    try {
      const command = new (sdk().GetObjectCommand)({ Bucket: this.name, Key, Range: range, IfMatch: ifMatch });
      const { Body, ContentRange, ContentLength, ETag } = await this.client.send(command, { abortSignal });
      const status = ContentRange === undefined ? 200 : 206;
      return { status, body: Body as ByteStream, contentRange: ContentRange, length: ContentLength, etag: ETag };
    } catch (error) {
      const status = statusOf(error);
      if (status === 412 || status === 416) return { status };
      throw faultOf(error);
    }
  }

  private async head(Key: string, signal: AbortSignal): Promise<FileStatus> {
    const command = new (sdk().HeadObjectCommand)({ Bucket: this.name, Key });
    const { ContentLength, LastModified } = await ask(signal, (abortSignal) =>
      this.client.send(command, { abortSignal }),
    );
    return { type: 'file', size: ContentLength, mtime: LastModified };
  }

  private async *pagesOf(
    Prefix: string,
    signal: AbortSignal,
    MaxKeys?: number,
  ): AsyncGenerator<ListObjectsV2CommandOutput> {
    const query = { Bucket: this.name, Prefix, Delimiter: '/', EncodingType: 'url', MaxKeys } as const;
    for (let token: string | undefined; ;) {
      const command = new (sdk().ListObjectsV2Command)({ ...query, ContinuationToken: token });
      const page = await ask(signal, (abortSignal) => this.client.send(command, { abortSignal }));
      yield page;
      if (page.IsTruncated === false) return;
      if (!page.NextContinuationToken || page.NextContinuationToken === token)
        throw new Fault('IO', 'S3 gave a part of the listing, and no way to the rest');
      token = page.NextContinuationToken;
    }
  }

  /** Names are the keys from `nameStart` on. In `a//b`, the second slash belongs to the name `/b`. */
  private async entriesAt(prefix: string, nameStart: number, signal: AbortSignal): Promise<Entry[]> {
    const entries: Entry[] = [];
    const folders = new Set<string>();
    for await (const page of this.pagesOf(prefix, signal)) {
      for (const { Key, Size, LastModified } of page.Contents ?? []) {
        const key = keyIn(page, Key);
        const marksFolder = key.endsWith('/') && !Size;
        if (!marksFolder) entries.push({ name: key.slice(nameStart), type: 'file', size: Size, mtime: LastModified });
        else if (key !== prefix) folders.add(key);
      }
      for (const { Prefix } of page.CommonPrefixes ?? []) folders.add(keyIn(page, Prefix));
    }
    for (const folder of folders) {
      if (folder !== `${prefix}/`) entries.push({ name: folder.slice(nameStart, -1), ...DIRECTORY });
      else for (const entry of await this.entriesAt(folder, nameStart, signal)) entries.push(entry);
    }
    return entries;
  }
}
