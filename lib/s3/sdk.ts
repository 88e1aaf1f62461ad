import { loadPackage } from '../codecs/codec';
import { codeOf, Fault, messageOf } from '../errors';
import { withoutSecrets } from '../names/urls';
import { lazily } from '../util/lazily';

export const sdk = lazily(() =>
  loadPackage(
    '@aws-sdk/client-s3',
    'reading from S3',
    () => require('@aws-sdk/client-s3') as typeof import('@aws-sdk/client-s3'),
  ),
);

interface SdkError extends Error {
  $metadata?: { httpStatusCode?: number };
}

export function statusOf(error: unknown): number | undefined {
  return (error as SdkError | undefined)?.$metadata?.httpStatusCode;
}

/** A copy, since the SDK's error holds the signed request, and S3's may quote the credentials. */
export function causeOf(error: unknown): Error {
  const { name = 'Error' } = (error ?? {}) as Partial<SdkError>;
  const [status, code] = [statusOf(error), codeOf(error)];
  const message = withoutSecrets(messageOf(error)) || (code ?? name);
  return Object.assign(new Error(message), { name }, status && { status }, code && { code });
}

/** The client has made its own tries by now. */
export function faultOf(error: unknown): Fault {
  if (error instanceof Fault) return error;
  const [cause, status = 0] = [causeOf(error), statusOf(error)];
  if (status < 300) return new Fault('IO', `the request to S3 failed (${cause.message})`, cause);
  // The answer to a HEAD has no body, and so no words.
  const words = /^Unknown/.test(cause.message) ? '' : ` ${cause.name}: ${cause.message}`;
  const advice = cause.name === 'InvalidObjectState' ? '; it is archived, so restore it first' : '';
  return new Fault(status === 404 ? 'NOT_FOUND' : 'IO', `S3 answered HTTP ${status}${words}${advice}`, cause);
}
