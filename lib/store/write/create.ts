import type { QueryRunner } from 'typeorm';
import { after, type Awaitable } from '../../core/awaitable';
import { blame } from '../../core/errors/refusals';
import { memo } from '../../core/memo';
import { Budget } from '../../query/budget';
import { and } from '../../query/predicate';
import { copyOf } from '../../resource/fields/instance';
import type { Resource, Selection, RowCondition } from '../../resource/model';
import { type PlainValues, plainValuesOf } from '../../resource/scope';
import type { Entity } from '../../resource/typeorm';
import { Database } from '../../sql/run/database';
import { BatchFailed, RowSkipped } from '../../sql/write/batch';
import { Inserter } from '../../sql/write/insert';
import { announceLoad, hearsLoads } from '../events';
import { WriteRules } from '../field-access/write-rules';
import { HookRunner } from '../hooks';
import { CreateDrafts } from './create-drafts';
import { CreateHooks } from './create-hooks';
import { HeldChildren } from './held';
import {
  checkReferences,
  confirmReferences,
  type Draft,
  type References,
  referencesToCheck,
} from './references';
import { hasRelated, writeRelated } from './related';
import { readBack, resultSelection, rowSkipped, runsOwnCode } from './results';
import { insertNode, isTree } from './tree';
import { explainViolation } from './violations';
import type { Input, WriteOptions, Writes } from './write';

type Insert = (runner: QueryRunner) => Promise<void>;

const inserterOf = memo((resource: Resource) => new Inserter(Database.of(resource.dataSource), resource));

/** If the database refuses one of a batch's rows, they go again one by one to find it. */
function orIfRefused<T>(together: Promise<T>, apart: () => Promise<T>): Promise<T> {
  return together.catch((error: unknown) => {
    if (error instanceof BatchFailed) return apart();
    throw error;
  });
}

class Creation {
  private readonly database: Database;
  private readonly forced: PlainValues;
  private readonly selection: Selection;
  private readonly drafts: CreateDrafts;
  private readonly hooks: CreateHooks;
  private readonly held?: HeldChildren;

  constructor(
    private readonly writes: Writes,
    private readonly resource: Resource,
    private readonly options: WriteOptions,
    private readonly scope: RowCondition,
    hookRunner: HookRunner,
    rules: WriteRules | undefined,
  ) {
    this.database = writes.session.database;
    this.forced = plainValuesOf(scope);
    this.selection = resultSelection(resource, options);
    this.held = HeldChildren.of(writes, resource, options, this.forced.values);
    this.drafts = new CreateDrafts(writes.session, resource, this.forced.values, rules, this.held?.written);
    this.hooks = new CreateHooks(writes.session, resource, hookRunner.inWrite(options));
  }

  run(inputs: readonly Input[]): Promise<Entity[]> {
    const { database, resource, writes, options } = this;
    const rows = inputs.map((input) => this.drafts.of(input));
    const inPath = options.within && !options.isNested ? plainValuesOf(options.within).values : undefined;
    const references = referencesToCheck(writes.session, resource, rows, this.held?.guarded, inPath);
    if (this.held) for (const row of rows) this.held.admit(row);
    const isPlain =
      !this.hooks.exist &&
      !this.held &&
      !this.drafts.needStoredRows &&
      references.size === 0 &&
      this.forced.sufficient &&
      !isTree(resource) &&
      !rows.some(({ entity }) => hasRelated(resource, entity, options));
    writes.session.changes++;
    if (!isPlain || !this.insertGivesResults) return this.storeAny(rows, references);
    if (rows.length > 1) return this.storePlain(inputs, rows);
    // Without a transaction, nothing may be left to fail after the INSERT.
    const isSafe = database.autocommits && !runsOwnCode(resource) && !hearsLoads(resource, this.selection);
    return isSafe ? this.storeOne(rows[0]) : this.storeAny(rows, references);
  }

  private get insertGivesResults(): boolean {
    const { database, resource, selection } = this;
    const { relationIds, metadata } = resource;
    return (
      // In this process a second look costs little, and sees what a trigger did after the INSERT.
      !database.driver.sharesConnection &&
      inserterOf(resource).returnsRows &&
      !isTree(resource) &&
      !selection.counts &&
      selection.includes.length + relationIds.length + metadata.childEntityMetadatas.length === 0
    );
  }

  private async storeOne(row: Draft): Promise<Entity[]> {
    this.fitting([row.entity]);
    await this.insertOne(row);
    return [copyOf(this.resource, row.entity, this.resource.loadedFields)];
  }

  /** Refuses rows that are too large to answer. */
  private fitting(rows: Entity[]): Entity[] {
    const { loadedFields, rules } = this.resource;
    const budget = new Budget(rules.limits);
    for (const row of rows) for (const field of loadedFields) budget.addValue(field.get(row));
    return rows;
  }

  /**
   * For rows that need nothing but their INSERT. The drafts are let go before the first wait, as copying
   * what stays alive is the garbage collector's main cost; they are made again only if a row is refused.
   */
  private storePlain(inputs: readonly Input[], rows: readonly Draft[]): Promise<Entity[]> {
    const { database, resource, selection } = this;
    const inserter = inserterOf(resource);
    const batches = inserter.batchesOf(rows.map((row) => this.drafts.complete(row)));
    const together = database.transact(async () => {
      const results = this.fitting(await inserter.insertAndLoad(batches));
      return after(announceLoad(database, resource, selection, results), () => results);
    });
    return orIfRefused(together, () => {
      const drafts = inputs.map((input) => this.drafts.of(input));
      return this.store(drafts, new Map(), (runner) => this.insertApart(drafts, runner));
    });
  }

  private storeAny(rows: readonly Draft[], references: References): Promise<Entity[]> {
    const { database, resource, hooks } = this;
    const store = (insert: Insert): Promise<Entity[]> => this.store(rows, references, insert);
    const apart: Insert = (runner) => this.insertApart(rows, runner);
    const together = (): Promise<void> => this.insertTogether(rows);
    if (rows.length === 1 || isTree(resource)) return store(apart);
    // Hooks must run and children be made only once, so with them the second try starts from a savepoint.
    return hooks.exist || this.held
      ? store((runner) => orIfRefused(database.transact(together), () => apart(runner)))
      : orIfRefused(store(together), () => store(apart));
  }

  private store(rows: readonly Draft[], references: References, insert: Insert): Promise<Entity[]> {
    const { database, resource, writes, options, hooks, held } = this;
    return database.transact(
      async ({ runner }) => {
        await checkReferences(writes.session, references);
        if (hooks.exist) for (const row of rows) await hooks.before(row, runner);
        const { changeLog } = writes.session;
        const { position } = changeLog;
        if (held) await held.write(rows);
        await insert(runner);
        if (references.size > 0) await confirmReferences(writes.session, references);
        const drafts = await this.drafts.stored(rows);
        const linked = await writeRelated(writes, resource, drafts, options, true, held);
        if (hooks.heard) await hooks.announceInserted(rows, runner);
        const results = await this.results(rows);
        const changes = drafts.flatMap((row, index) => hooks.changeOf(row, results[index], linked.get(row)));
        await changeLog.record(position, changes, runner.manager, options.isNested);
        if (hooks.exist)
          for (const [index, row] of rows.entries()) await hooks.after(row, results[index], runner);
        return results;
      },
      { foreignCode: hooks.exist },
    );
  }

  private async insertOne(row: Draft, runner?: QueryRunner): Promise<void> {
    const { entity, path } = row;
    const { database, resource } = this;
    try {
      if (runner && isTree(resource)) await insertNode(this.writes.session, runner.manager, resource, entity);
      else await inserterOf(resource).insert([this.drafts.complete(row)]);
    } catch (error) {
      if (error instanceof RowSkipped) throw blame(path, rowSkipped(resource));
      throw blame(path, explainViolation(database, resource, error, this.forced.values));
    }
  }

  private async insertApart(rows: readonly Draft[], runner: QueryRunner): Promise<void> {
    for (const row of rows) await this.insertOne(row, runner);
  }

  private insertTogether(rows: readonly Draft[]): Promise<void> {
    return inserterOf(this.resource).insert(rows.map((row) => this.drafts.complete(row)));
  }

  private results(rows: readonly Draft[]): Awaitable<Entity[]> {
    const { database, resource, selection, forced, hooks } = this;
    const mayHaveStrayed = hooks.exist || !forced.sufficient;
    if (!this.insertGivesResults || mayHaveStrayed)
      return readBack(this.writes.session, resource, rows, selection, {
        scope: mayHaveStrayed ? this.scope : undefined,
      });

    const results = this.fitting(rows.map(({ entity }) => copyOf(resource, entity, resource.loadedFields)));
    return after(announceLoad(database, resource, selection, results), () => results);
  }
}

/** Inserts rows, all or none. A row with the key of an existing one is a duplicate, never an update. */
export function create(
  writes: Writes,
  resource: Resource,
  inputs: readonly Input[],
  options: WriteOptions,
): Awaitable<Entity[]> {
  return after(writes.session.scope(resource, 'create'), (own) => {
    if (inputs.length === 0) return [];
    const scope = and(own, options.within, options.where);
    return after(HookRunner.of(resource), (hookRunner) =>
      after(resource.settings.fieldRules && WriteRules.of(resource, 'create'), (rules) =>
        new Creation(writes, resource, options, scope, hookRunner, rules).run(inputs),
      ),
    );
  });
}
