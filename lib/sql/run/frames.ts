import type { DataSource, QueryRunner } from 'typeorm';
import type { Awaitable } from '../../core/awaitable';
import { ambient, withAmbient } from '../../core/context';
import { Calls } from './calls';
import type { SessionInForce } from './sessions';
import { Mutex } from './mutex';

/** Work for after the commit. It never rejects. */
export type Task = () => Promise<void>;

/** What all levels of one transaction share. */
export interface TransactionState {
  /** Why the database has given the transaction up, or may have. */
  lost?: unknown;
  /** It has, and only a stand-in is open. */
  isUndone?: boolean;
  /** Keeps a task until the commit, or drops it with the savepoint that is open now. */
  keep(runner: QueryRunner, task: Task): void;
}

/** A transaction on one data source, a savepoint in one, or a turn on its connection. */
export interface Level {
  readonly kind: 'level';
  readonly parent?: Frame;
  readonly calls: Calls;
  readonly dataSource: DataSource;
  readonly runner: QueryRunner;
  /** Savepoints must nest, and must not undo a write from outside them, so both take turns. */
  readonly mutex: Mutex;
  readonly state: TransactionState;
  /** Another library's transaction that was open before this one. One that is opened later lies inside. */
  readonly outer?: QueryRunner;
  session?: SessionInForce;
  /** The statement that each savepoint directly inside ends with. */
  check?: string;
}

/** A `transaction(fn)`. It opens a level on each data source that the library uses inside it. */
export interface Span {
  readonly kind: 'span';
  readonly parent?: Frame;
  readonly calls: Calls;
  readonly levels: Map<DataSource, Level>;
  /** What is due if all of them commit. */
  readonly committed: Task[];
  join(dataSource: DataSource): Promise<Level>;
}

/** One call of the library. While it runs, its transaction takes its statements even when closing. */
interface Call {
  readonly kind: 'call';
  readonly parent: Frame;
  isRunning: boolean;
}

type Frame = Level | Span | Call;

export function currentFrame(): Frame | undefined {
  return ambient()?.transaction as Frame | undefined;
}

export function inFrame<T>(frame: Frame | undefined, work: () => T): T {
  return withAmbient({ transaction: frame }, work);
}

type LevelParts = Pick<Level, 'dataSource' | 'runner' | 'state' | 'outer' | 'session'>;

/** A level inside the running code's frame. */
export function newLevel(
  { dataSource, runner, state, outer, session }: LevelParts,
  calls = new Calls(),
  mutex = new Mutex(),
): Level {
  return { kind: 'level', parent: currentFrame(), calls, mutex, dataSource, runner, state, outer, session };
}

/** Runs `work` as a call in this frame, which doesn't wait for it: for the statements that end the frame. */
export async function inCall<T>(parent: Frame, work: () => Awaitable<T>): Promise<T> {
  const call: Call = { kind: 'call', parent, isRunning: true };
  try {
    return await inFrame(call, work);
  } finally {
    call.isRunning = false;
  }
}

/**
 * Runs `work` as one call. The transaction around it waits for it before it ends. If that is ending
 * already, the call waits instead, and then runs in whatever is left around it.
 */
export function asCall<T>(work: () => Awaitable<T>): Awaitable<T> {
  const innermost = currentFrame();
  let hasBegun = false;
  for (let frame = innermost; frame; frame = frame.parent) {
    if (frame.kind === 'call') hasBegun ||= frame.isRunning;
    else if (frame.calls.phase === 'ended') continue;
    else if (frame.calls.phase === 'open' || hasBegun) return frame.calls.track(inCall(frame, work));
    else return frame.calls.ended().then(() => asCall(work));
  }
  return innermost ? inFrame(undefined, work) : work();
}

/** What `pick` first makes of the frames that take the running code's statements, from the inside out. */
export function findInFrames<T>(pick: (frame: Level | Span) => T | undefined): T | undefined {
  let hasBegun = false;
  for (let frame = currentFrame(); frame; frame = frame.parent) {
    if (frame.kind === 'call') hasBegun ||= frame.isRunning;
    else if (frame.calls.phase === 'open' || (hasBegun && frame.calls.phase === 'closing')) {
      const found = pick(frame);
      if (found) return found;
    }
  }
  return undefined;
}

/** The transaction that the running code is in, opening it if a span has yet to. */
export function currentLevel(dataSource: DataSource): Awaitable<Level | undefined> {
  return findInFrames<Awaitable<Level>>((frame) => {
    if (frame.kind === 'span') return frame.levels.get(dataSource) ?? frame.join(dataSource);
    return frame.dataSource === dataSource ? frame : undefined;
  });
}

/** The transaction that the running code is in, if it has begun. */
export function openLevel(dataSource: DataSource): Level | undefined {
  return findInFrames((frame) => {
    const level = frame.kind === 'span' ? frame.levels.get(dataSource) : frame;
    return level?.dataSource === dataSource ? level : undefined;
  });
}

/** Resolves when all that has begun on a level is over. Gives nothing to wait for if it is. */
export function settled({ calls, mutex }: Pick<Level, 'calls' | 'mutex'>): Promise<void> | undefined {
  return calls.areRunning || mutex.isBusy ? calls.finished().then(() => mutex.idle()) : undefined;
}

/** Runs `work` on a level that has no statements to start and end it. */
export async function during<T>(level: Level, work: (level: Level) => Awaitable<T>): Promise<T> {
  try {
    return await inFrame(level, () => work(level));
  } finally {
    level.calls.close();
    await level.calls.finished();
    level.calls.end();
  }
}

/** Runs `work` while no savepoint is open on a level. What `work` calls takes its turns inside. */
export function inTurn<T>(level: Level, work: (turn: Level) => Promise<T>): Promise<T> {
  return level.mutex.take(() => during(newLevel(level), work));
}
