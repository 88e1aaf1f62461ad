// The way into split sets. Nothing else of this folder is loaded until a name looks like a piece's.
import { existsSync } from 'node:fs';
import type { MaybePromise } from '../../async/maybe-promise';
import type { InputFile } from '../input-file';
import type { Run } from '../run';
import type { Joiner, JoinRules } from './joiner';

export { warningOf } from './piece';

const ARCHIVE_ENDING = String.raw`\.(?:tar|t?gz|t?xz|bz2|zst|zip|7z)[._-]?`;

/** Only such a name makes a directory walk look for sets. `configure.ac` and `notes-01` are none. */
const EARLY_PIECE = new RegExp(
  String.raw`(?:(?:\.|^x)(?:a+[ab]|0+[0-2])|[_-]aa+|\.[zZ]0\d|(?:${ARCHIVE_ENDING}|[._-]part[._-]?)(?:a+[a-z]|0\d+)|[._-]part[01])$`,
);

const LATER_PIECE = new RegExp(
  String.raw`(?:(?:[._-]|(?:^|[/\\])x)a+[a-z]|(?:\.[zZ]?|(?:^|[/\\])x)\d{2,6}|(?:${ARCHIVE_ENDING}|[._-]part[._-]?)(?:[a-z]{2}|z[a-z]{3}|\d{1,6}))$`,
);

/** The split sets of one walk. */
export class SplitSets {
  private joiner: Joiner | undefined;
  private readonly hasPieces = new WeakMap<readonly Buffer[], boolean>();

  constructor(
    private readonly run: Run,
    private readonly rules: JoinRules,
  ) {}

  /**
   * Gives a file its part in a set; any other comes back as it is. `siblings` are the sorted names of the directory that
   * it was found in: the same list for each file there, in which its own is at `info.index`.
   */
  place(file: InputFile, siblings?: readonly Buffer[]): MaybePromise<InputFile> {
    if (file.info.type !== 'file' || file.diskPath === undefined) return file;
    if (!(siblings ? this.isNearPieces(siblings) : (this.joiner ?? this.mayBePiece(file.info.name)))) return file;
    this.joiner ??= new (require('./joiner') as typeof import('./joiner')).Joiner(this.run, this.rules);
    return this.joiner.place(file);
  }

  private isNearPieces(siblings: readonly Buffer[]): boolean {
    if (!this.hasPieces.has(siblings))
      this.hasPieces.set(
        siblings,
        siblings.some((name) => EARLY_PIECE.test(name.toString('latin1'))),
      );
    return this.hasPieces.get(siblings) === true;
  }

  private mayBePiece(name: string): boolean {
    if (/\.zip$/i.test(name)) return existsSync(`${name.slice(0, -2)}01`);
    const { codecs, format } = this.run.settings.suffixes.claimsOf(name);
    return codecs.length === 0 && !format && (EARLY_PIECE.test(name) || LATER_PIECE.test(name));
  }
}
