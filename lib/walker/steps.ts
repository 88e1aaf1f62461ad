import type { MaybePromise } from '../async/maybe-promise';
import type { Content } from '../reader/content';
import type { InputContext } from '../reader/input-context';
import type { Stored } from '../reader/layers';
import type { ArchiveChoice } from './choice';
import type { Detours } from './detours';
import type { Settings } from './settings';
import type { Visit } from './visit';
import type { Visitor } from './visitor';

/** The descent, as the parts that send entries back into it see it. */
export interface Steps {
  readonly settings: Settings;
  readonly input: InputContext;
  readonly visitor: Visitor;
  readonly choice: ArchiveChoice;
  /** Links of both kinds are read as their targets, even if those were offered. */
  readonly followsLinks: boolean;
  /** What the routers have deferred. */
  detours: Detours | undefined;
  visit(visit: Visit, stored: Stored): MaybePromise<void>;
  offer(content: Content, visit: Visit, isEntry: boolean): MaybePromise<void>;
  match(visit: Visit, plainName?: string): unknown;
}
