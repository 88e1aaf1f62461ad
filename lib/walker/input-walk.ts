import type { Summary } from '../api/options';
import type { InputContext } from '../reader/input-context';
import type { Wanted } from '../reader/location';
import { warningOf } from '../reader/split';
import { lazily } from '../util/lazily';
import { Descent } from './descent';
import type { Detours } from './detours';
import { type Follower, Router, type RouterContext, type Routing } from './router';
import type { Settings } from './settings';
import { Visit } from './visit';
import type { Level, Visitor } from './visitor';

const following = lazily(() => require('./link-follower') as typeof import('./link-follower'));

/** The walk of one input file: its descent, then what was deferred, then the locations that were not found. */
class InputWalk implements Routing, RouterContext {
  readonly followsLinks: boolean;
  private readonly descent: Descent;
  private detours: Detours | undefined;

  constructor(
    readonly settings: Settings,
    readonly input: InputContext,
    readonly visitor: Visitor,
  ) {
    this.followsLinks = settings.options.followSymlinks === 'everywhere' && settings.types.has('file') && !visitor.tap;
    this.descent = new Descent(settings, input, visitor, this);
  }

  async run(): Promise<void> {
    const { input } = this;
    const { info, places, refusesDirectories } = input.file;
    const { asked, requests = [] } = places ? following().askedOfInput(places, !refusesDirectories) : {};
    await this.descent.visit(new Visit(info, undefined, asked), input.source);
    await this.detours?.deliver();
    for (const request of requests)
      if (!request.isAnswered && !input.isOver()) await input.report(request.fault(), request.place.path);
  }

  routerFor(level: Level, wanted: Wanted | undefined): Router {
    return new Router(this, level, wanted);
  }

  wantsSymlinks({ asked }: Visit): boolean {
    return this.followsLinks || asked?.inside !== undefined || this.settings.types.has('symlink');
  }

  followerFor(router: Router): Follower {
    const { Detours, LinkFollower } = following();
    return new LinkFollower(this.descent, router, (this.detours ??= new Detours(this.input)), this.followsLinks);
  }
}

/** Walks one input file and closes it. Gives its counts, unless the walk ended before it did. */
export async function readInput(
  settings: Settings,
  input: InputContext,
  visitor: Visitor,
): Promise<Summary | undefined> {
  input.witness = visitor.witness;
  let hasFailed = true;
  try {
    const { piece, info } = input.file;
    const warning = piece && warningOf(piece);
    if (warning) await input.report(warning, info.path);
    if (!piece?.isPassedOver) await new InputWalk(settings, input, visitor).run();
    hasFailed = false;
  } finally {
    await input.close();
    await visitor.done?.(hasFailed);
  }
  return input.isCutShort ? undefined : input.summary;
}
