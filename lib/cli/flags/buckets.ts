// Every bucket, by paths that start with `s3://`.
import type { FileSystem } from '../../api/file-system';
import { Fault } from '../../errors';
import { Bucket } from '../../s3/bucket';
import { sdk } from '../../s3/sdk';
import { Adapter } from '../../storage/adapter';
import { lazily } from '../../util/lazily';

const client = lazily(() => {
  const { S3Client } = sdk();
  const { AWS_ENDPOINT_URL, AWS_ENDPOINT_URL_S3 } = process.env;
  return new S3Client({
    followRegionRedirects: true,
    // As in the AWS command. Few other servers have a host name for each bucket, or any region.
    forcePathStyle: Boolean(AWS_ENDPOINT_URL ?? AWS_ENDPOINT_URL_S3),
    region: lazily(() => new S3Client().config.region().catch(() => 'us-east-1')),
  });
});

function inBucket<T>(path: string, use: (bucket: FileSystem, key: string) => T): T {
  const [, name = '', key = ''] = /^s3:\/\/([^/]+)\/?(.*)$/s.exec(path) ?? [];
  if (name === '') throw new Fault('NOT_FOUND', 'names no bucket');
  return use(new Bucket(client(), name), key);
}

export const BUCKETS = new Adapter({
  list: (path, call) => inBucket(path, (bucket, key) => bucket.list(key, call)),
  stat: (path, call) => inBucket(path, (bucket, key) => bucket.stat(key, call)),
  open: (path, call) => inBucket(path, (bucket, key) => bucket.open(key, call)),
});
