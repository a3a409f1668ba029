import { fault } from '../../core/errors/fault';
import { invalidQuery } from '../../core/errors/refusals';
import { markPartial } from '../../query/annotations';
import { type AnswerLimits, Budget } from '../../query/budget';
import { trims } from '../../query/check/shapes';
import type { CursorValues } from '../../query/cursor';
import { and } from '../../query/predicate';
import { hashOfKey, keyOf } from '../../resource/keys';
import type { Include, Resource, RowCondition } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { Shape, type Visibility } from '../compile/shape';
import type { BoundStatement, Result, Row } from '../dialects/dialect';
import type { Lock } from '../dialects/syntax';
import type { Database, Intent } from '../run/database';
import { enlist, type Family, hydrate, keyIn, type Pending } from './hydrate';
import { includeOf, orderOfInclude } from './includes';
import { assignRelation, type Batch } from './layout';
import { copyOfRow, isLargeParent } from './large-parents';
import { readMetered } from './metered';
import type { Select } from './select';
import { planSelect, type SelectPlan, SelectShape } from './select-plan';
import { selectMatching } from './window';

export interface Found {
  readonly items: Entity[];
  /** Whether there was a row beyond the limit. */
  readonly more: boolean;
  /** Of a `counted` select that has more rows. */
  readonly total?: number;
  valuesAt(index: number): CursorValues;
}

/** The limits hold for all that a loader loads, together. Default: none. */
interface LoadOptions extends AnswerLimits {
  /** `read` may go to a replica. Default: `read`. */
  readonly intent?: Exclude<Intent, 'write'>;
  /** Taken by every query that has none of its own. Default: none. */
  readonly lock?: Lock;
  /** Waits for the end of a refused result, however long, rather than close its connection. Default: false. */
  readonly patient?: boolean;
}

const COMPOSITE_KEYS_PER_QUERY = 250;
const SINGLE_KEYS_PER_QUERY = 10_000;

export function keysPerQuery(width: number): number {
  return width === 1 ? SINGLE_KEYS_PER_QUERY : COMPOSITE_KEYS_PER_QUERY;
}

/** Loads the entities of one answer: one query for the rows, and one for each to-many relation. */
export class Loader {
  readonly budget: Budget;
  private readonly intent: Intent;

  constructor(
    private readonly database: Database,
    private readonly options: LoadOptions = {},
  ) {
    this.budget = new Budget(options);
    this.intent = options.intent ?? 'read';
  }

  async all(select: Select): Promise<Entity[]> {
    const { plan, result } = this.send(select);
    const rows = await result;
    const pending: Pending = new Map();
    const items = rows.map((row) => hydrate(plan.layout, row, pending));
    if (pending.size > 0) await this.complete(pending, select.selection.includes, select.visibility);
    return items;
  }

  /** Like `all`, and looks one row past the limit. */
  async page(select: Select): Promise<Found> {
    const { limit = Infinity, cursor } = select;
    const upTo = (count: number): number | undefined => (count === Infinity ? undefined : count + 1);
    const { plan, result } = this.send({ ...select, limit: upTo(limit) }, limit);
    let rows = await result;
    if (plan.hasSecondStretch && rows.length <= limit) {
      const second = this.send(
        {
          ...select,
          limit: upTo(limit - rows.length),
          fixedLimit: false,
          cursor: { ...cursor, secondStretch: true },
        },
        limit - rows.length,
      );
      rows = [...rows, ...(await second.result)];
    }
    const pending: Pending = new Map();
    const items = rows.slice(0, limit).map((row) => hydrate(plan.layout, row, pending));
    if (pending.size > 0) await this.complete(pending, select.selection.includes, select.visibility);
    return {
      items,
      more: rows.length > limit,
      total: select.counted && rows.length > limit ? Number(rows[limit].at(-1)) : undefined,
      valuesAt: (index) => plan.cursorAt.map((at) => rows[index][at]) as CursorValues,
    };
  }

  /** Loads a relation into entities that hold their side of its link. */
  async into(parents: readonly Entity[], include: Include, visibility: Visibility): Promise<void> {
    const { relation, selection } = include;
    const batch: Batch = {
      relation,
      selection,
      path: [relation.name],
      key: [],
      assign: assignRelation(relation),
    };
    const pending: Pending = new Map();
    for (const parent of parents) enlist(pending, batch, parent, keyOf(relation.ownFields, parent), 1);
    await this.complete(pending, [include], visibility);
  }

  async count(resource: Resource, where: RowCondition, visibility: Visibility): Promise<number> {
    const { rows } = await this.database.run(this.bare('COUNT(*)', resource, where, visibility), this.intent);
    return Number(rows[0][0]);
  }

  /** Nothing where the database has no estimates. */
  async estimate(
    resource: Resource,
    where: RowCondition,
    visibility: Visibility,
  ): Promise<number | undefined> {
    const run = (statement: BoundStatement): Promise<Result> => this.database.run(statement, this.intent);
    return this.database.driver.estimate?.(this.bare('1', resource, where, visibility), run);
  }

  private bare(
    list: string,
    resource: Resource,
    where: RowCondition,
    visibility: Visibility,
  ): BoundStatement {
    const shape = new Shape(`${list}:${resource.id};`).where(where).visibility(visibility);
    const statement = this.database.plan(shape, visibility, (writer) =>
      writer.finish(selectMatching(writer, list, resource, where)),
    );
    return statement.bind(shape.holders, resource.settings.preparedStatements ?? true);
  }

  /** @param answered How many of the rows count. Default: all. */
  private send(given: Select, answered?: number): { plan: SelectPlan; result: Promise<readonly Row[]> } {
    const { lock, patient } = this.options;
    const select = lock && !given.lock ? { ...given, lock } : given;
    const shape = new SelectShape(select);
    const plan = this.database.plan(shape, select.visibility, (writer) => planSelect(writer, select, shape));
    if (!plan) throw invalidQuery(fault('cursor', 'invalid_cursor'));
    const statement = plan.statement.bind(shape.holders, select.resource.settings.preparedStatements ?? true);
    const metering = { budget: this.budget, frame: plan.frame, answered, patient };
    return { plan, result: readMetered(this.database, statement, this.intent, metering) };
  }

  /** One after another: a request that took several connections at once would starve the others. */
  private async complete(
    pending: Pending,
    includes: readonly Include[],
    visibility: Visibility,
  ): Promise<void> {
    for (const [batch, families] of pending) {
      const include = includeOf(batch, includes);
      const next: Pending = new Map();
      const all = [...families.values()];
      const size = keysPerQuery(batch.relation.ownFields.length);
      for (let start = 0; start < all.length; start += size) {
        await this.loadBatch(batch, include, all.slice(start, start + size), families, next, visibility);
      }
      await this.complete(next, include.selection.includes, visibility);
    }
  }

  private async loadBatch(
    batch: Batch,
    include: Include,
    some: readonly Family[],
    families: ReadonlyMap<string, Family>,
    next: Pending,
    visibility: Visibility,
  ): Promise<void> {
    const { relation, selection, where, shape } = include;
    if (trims(shape))
      for (const { parents } of some) for (const parent of parents) markPartial(parent, relation.name);
    // The relation's own function sees rows only once they are loaded. Those that it drops must take no place.
    const lateLimit = relation.settings.filter && shape?.limit;
    const inDatabase = lateLimit ? { ...shape, limit: undefined } : shape;
    const { budget } = this;
    const { plan, result } = this.send({
      resource: relation.target,
      where: and(visibility.narrowing.get(relation), where),
      selection,
      visibility,
      order: orderOfInclude(include),
      limit: budget.maxRows === Infinity ? undefined : budget.maxRows + 1,
      fixedLimit: true,
      parents: { relation, keys: some.map((family) => family.key), shape: inDatabase },
    });

    // An entity for each row, as a join gives: a hook that changes one must not change the others.
    const isCopied = isLargeParent(batch);
    let folded: Map<string, Family> | undefined;
    for (const row of await result) {
      const hash = hashOfKey(keyIn(plan.parentKey, row));
      // A collation may match a key that differs in case or in trailing spaces.
      const family =
        families.get(hash) ??
        (folded ??= new Map([...families].map(([key, each]) => [fold(key), each]))).get(fold(hash));
      if (!family) continue;
      // By appearance in the answer: rows shared by many parents multiply there.
      if (relation.many) budget.include(family.weight);
      if (family.weight > 1) budget.addCells(row, plan.frame, family.weight - 1);
      budget.settle();
      if (isCopied) {
        // Their own relations have one key, so the first stands for all of them there.
        family.parents.forEach((parent, index) =>
          batch.assign(parent, [hydrate(plan.layout, copyOfRow(row), next, index === 0 ? family.weight : 0)]),
        );
        continue;
      }
      family.related.push(hydrate(plan.layout, row, next, family.weight));
    }
    for (const { parents, related } of some) {
      if (related.length === 0) continue;
      parents.forEach((parent, index) => batch.assign(parent, index === 0 ? related : [...related]));
      if (lateLimit) for (const parent of parents) (relation.get(parent) as Entity[]).splice(lateLimit);
    }
  }
}

function fold(key: string): string {
  return key.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase().trimEnd();
}
