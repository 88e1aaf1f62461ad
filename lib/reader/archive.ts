// What joins a format's cursor to the walk around it.
import { types } from 'node:util';
import type { Budget } from '../bytes/budget';
import { asBuffer, EMPTY } from '../bytes/buffers';
import { decodedSource } from '../bytes/decoded-source';
import { ByteSource } from '../bytes/source';
import type { EntryHeader } from '../entry';
import { Interruption } from '../errors';
import type { Entry, FormatContext } from '../formats/format';
import type { Content } from './content';
import type { Surroundings } from './layers';

export function formatContext(archive: Content, { settings, budget, run }: Surroundings): FormatContext {
  const { ignoreZeros = false, nameEncoding, password } = settings.options;
  const askPassword = async (header?: EntryHeader): Promise<string | undefined> => {
    if (typeof password !== 'function') return password;
    // A link's target is read before the walker has placed its entry.
    const info = header ? { path: [...archive.info.path, header.name], index: -1, ...header } : archive.info;
    try {
      return await run.guard(password(info));
    } catch (error) {
      // Even if it came during a look at a file that is then not read, it ends the walk.
      run.interrupt(error);
      throw new Interruption(error);
    }
  };
  return {
    budget,
    ignoreZeros,
    wantsSymlinks: settings.types.has('symlink'),
    origin: archive.origin,
    limits: settings.limits,
    decodeName: settings.decodeName,
    hasNameEncoding: nameEncoding !== undefined,
    password: askPassword,
    warn: (code, reason) => archive.warn(code, reason),
    report: (fault) => archive.report(fault),
    decompress: (source) => archive.decompress(source),
  };
}

export function sourceOf({ content = EMPTY }: Entry, budget: Budget): ByteSource {
  if (content instanceof ByteSource) return content;
  return types.isUint8Array(content) ? ByteSource.of(asBuffer(content)) : decodedSource(content, budget);
}
