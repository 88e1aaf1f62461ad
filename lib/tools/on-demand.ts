// These tools load when first called, so that a script that only walks or searches does not pay for them at start-up.
import type * as Audit from './audit';
import type * as CreateArchive from './create-archive';
import type * as Diff from './diff';
import type * as Extract from './extract';
import type * as OpenArchive from './open-archive';

/**
 * One record for each entry at every depth, in one pass. An archive's record follows its members'.
 *
 * @example
 * for await (const { path, findings } of audit('upload.zip')) if (findings.length > 0) console.log(path, findings);
 */
export const audit: typeof Audit.audit = (...args) => (require('./audit') as typeof Audit).audit(...args);

/**
 * What was added, removed, changed or moved between `a` and `b`, at every depth, sorted by path.
 *
 * @example
 * for await (const { change, path } of diff('app-1.0.tgz', 'app-1.1.tgz')) console.log(change, path.join(':'));
 */
export const diff: typeof Diff.diff = (...args) => (require('./diff') as typeof Diff).diff(...args);

/**
 * Opens an archive or a directory, to look things up in. A stream is spooled.
 *
 * @example
 * const archive = await openArchive('app.zip');
 * console.log(await archive.read('package.json'));
 * await archive.close();
 */
export const openArchive: typeof OpenArchive.openArchive = (...args) =>
  (require('./open-archive') as typeof OpenArchive).openArchive(...args);

/**
 * Writes an archive's members below `destination`, in one pass. With a `sink`, the destination may be `null`.
 *
 * @example
 * await extract('release.tgz', 'out', { stripComponents: 1 });
 */
export const extract: typeof Extract.extract = (...args) => (require('./extract') as typeof Extract).extract(...args);

/**
 * Starts a tar or a zip. A file appears only when the writer is closed.
 *
 * @example
 * const writer = await createArchive('site.tar.gz');
 * await writer.add('public');
 * await writer.close();
 */
export const createArchive: typeof CreateArchive.createArchive = (...args) =>
  (require('./create-archive') as typeof CreateArchive).createArchive(...args);
