import type { DataSource, QueryRunner } from 'typeorm';
import type { Awaitable } from '../../core/awaitable';
import { ambient, withAmbient } from '../../core/context';
import type { Turns } from './turns';

/** A transaction on one data source, or a savepoint in one. */
export interface Level {
  readonly kind: 'level';
  readonly parent?: Frame;
  /** Work that outlives its transaction, such as a hook's unawaited call, finds it closed and runs outside. */
  open: boolean;
  readonly dataSource: DataSource;
  readonly runner: QueryRunner;
  /** Savepoints on one connection must nest, so those opened side by side wait for each other. */
  readonly turns: Turns;
  /** Shared by all levels. Set when the database has given the transaction up. */
  readonly state: { lost?: unknown };
}

/** A `transaction(fn)`. It opens a level on each data source that the library uses inside it. */
export interface Span {
  readonly kind: 'span';
  readonly parent?: Frame;
  open: boolean;
  readonly levels: Map<DataSource, Level>;
  join(dataSource: DataSource): Promise<Level>;
}

type Frame = Level | Span;

export function currentFrame(): Frame | undefined {
  return ambient()?.transaction as Frame | undefined;
}

export function inFrame<T>(frame: Frame | undefined, work: () => T): T {
  return withAmbient({ transaction: frame }, work);
}

/** An open level inside the running code's frame. */
export function newLevel(parts: Pick<Level, 'dataSource' | 'runner' | 'turns' | 'state'>): Level {
  return { kind: 'level', parent: currentFrame(), open: true, ...parts };
}

/** The transaction that the running code is in, opening it if a span has yet to. */
export function currentLevel(dataSource: DataSource): Awaitable<Level | undefined> {
  for (let frame = currentFrame(); frame; frame = frame.parent) {
    if (!frame.open) continue;
    if (frame.kind === 'span') return frame.levels.get(dataSource) ?? frame.join(dataSource);
    if (frame.dataSource === dataSource) return frame;
  }
  return undefined;
}

/** The transaction that the running code is in, if it has begun. */
export function openLevel(dataSource: DataSource): Level | undefined {
  for (let frame = currentFrame(); frame; frame = frame.parent) {
    const level = frame.kind === 'span' ? frame.levels.get(dataSource) : frame;
    if (level?.open && level.dataSource === dataSource) return level;
  }
  return undefined;
}
