// The package's second entry, `tarwalker/s3`.
import type { S3Client } from '@aws-sdk/client-s3';
import type { FileSystem } from '../api/file-system';
import { Bucket } from './bucket';

/**
 * A bucket as a file system, for the option `fileSystem`. A path is a key, a prefix is a directory, and `''` is the root.
 *
 * @example
 * const fileSystem = s3FileSystem(new S3Client(), 'backups');
 * for await (const { path } of grep('timeout', 'web1/2026-03', { fileSystem })) console.log(path.join(':'));
 */
export function s3FileSystem(client: S3Client, bucket: string): FileSystem {
  if (typeof (client as Partial<S3Client> | undefined)?.send !== 'function' || typeof bucket !== 'string' || !bucket)
    throw new TypeError("s3FileSystem takes an S3Client and a bucket's name");
  return new Bucket(client, bucket);
}
