// All that a class, a job, a tool or the command may use of the walker and the reader.
export type { MemberAtHand, Metadata } from '../formats/format';
export { ArchiveReader, images, type Member } from '../reader/archive';
export { Content } from '../reader/content';
export { isEmptyTar } from '../reader/sniff';
export { InputContext } from '../reader/input-context';
export { directoryNamed, givenFile, type InputFile, openFile } from '../reader/input-file';
export {
  checkInput,
  checkInputs,
  discardInput,
  gatherInputs,
  hasEntryPoint,
  isWebInput,
  Located,
  locatedIn,
  pathOf,
  type PlainInput,
  webInput,
  wholeOf,
} from '../reader/inputs';
export { emptySummary, type Problem, Run, type Whereabouts, type Witness } from '../reader/run';
export { ARCHIVE_RULES, CALL_RULES, READ_RULES } from '../reader/settings';
export { isInDoubt, Suffixes } from '../reader/suffixes';
export { DirectoryWalk } from './directory';
export { type HeldFile, holdFile, visitWhole } from './held-file';
export { DISK_FILE_RULES, SELECT_RULES, Settings, TREE_RULES, WALK_RULES, type WalkerOptions } from './settings';
export type { FilePool, FileQueue, OnFileDone } from './file-pool';
export { type HelpedOutcome, helpWith, type MemberHelper } from './helping-pass';
export { asNameTest, type Named } from './matchers';
export { readInput } from './read-input';
export { streamVisitor } from './stream-visitor';
export { traverse } from './tree';
export type { Level, MemberOutcome, Offer, Share, Tap, Visitor } from './visitor';
export type { Plan } from './traversal';
