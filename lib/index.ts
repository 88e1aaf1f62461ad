export type { ByteSource } from './bytes/source';
export type { Codec, CodecContext } from './codecs/codec';
export type { EntryHeader, EntryInfo, EntryType, SpecialType } from './entry';
export { ArchiveError, type ArchiveWarning, type ErrorCode, type WarningCode } from './errors';
export type { Cursor, Entry, Format, FormatContext } from './formats/format';
export type { Limits } from './limits';
export { printable } from './printable';
export type { AuditOptions, AuditRecord } from './tools/audit';
export type { Finding } from './tools/audit/findings';
export type { CreateOptions } from './tools/create-archive';
export type { AddOptions } from './tools/create-archive/disk-entries';
export type { DataInfo } from './tools/create-archive/new-entry';
export type { ArchiveWriter } from './tools/create-archive/writer';
export type { ExtractOptions } from './tools/extract';
export { audit, createArchive, extract, openArchive } from './tools/on-demand';
export type { Archive, ByteRange, OpenArchiveOptions } from './tools/open-archive';
export type { ArchiveInfo } from './tools/open-archive/store';
export { grep, type GrepMatch, type GrepOptions } from './tools/grep';
export type { EntryFile } from './walker/entry-stream';
export { identify, type IdentifyOptions, type Identity, isArchive } from './tools/identify';
export { openCompressed, type OpenCompressedOptions } from './tools/open-compressed';
export {
  type CallOptions,
  type EnteredArchive,
  type FileHandler,
  type Input,
  type Location,
  type Progress,
  type RecurseHook,
  SKIP_ARCHIVE,
  STOP,
  type Summary,
  type TarDirWalkerOptions,
  type TarWalkerOptions,
} from './api/options';
export { TarDirWalker } from './walker/tar-dir-walker';
export { TarWalker } from './walker/tar-walker';
export type { TextOptions } from './text/lines';
export { walk, type WalkItem, type WalkOptions } from './walker/walk';
