import { randomUUID } from 'node:crypto';
import type { QueryRunner } from 'typeorm';
import { after, type Awaitable } from '../../core/awaitable';
import { currentContext } from '../../core/context';
import { blame } from '../../core/errors/refusals';
import { and } from '../../query/predicate';
import { blankEntity } from '../../resource/fields/instance';
import type { Resource, Selection, Where } from '../../resource/model';
import { type PlainValues, plainValuesOf } from '../../resource/scope';
import type { Entity } from '../../resource/typeorm';
import type { Database } from '../../sql/run/database';
import { Inserter } from '../../sql/write/insert';
import { announceLoad, broadcast, isHeard } from '../events';
import { type CreateContext, Logic } from '../hooks';
import { assign, copyOf, copyUnmapped, linkColumns } from './assign';
import { checkReferences, type Draft, type References, referencesToCheck } from './references';
import { hasRelated, writeRelated } from './related';
import { fillGenerated, readBack, resultSelection } from './results';
import { insertNode, isTree } from './tree';
import { explainViolation } from './violations';
import type { Input, WriteOptions, Writes } from './write';

type NewRow = Draft & Input;
type Insert = (runner: QueryRunner) => Promise<void>;

const inserters = new WeakMap<Resource, Inserter>();

function inserterOf(database: Database, resource: Resource): Inserter {
  let inserter = inserters.get(resource);
  if (!inserter) inserters.set(resource, (inserter = new Inserter(database, resource)));
  return inserter;
}

/** A batch's error doesn't say which row caused it. */
class BatchFailed extends Error {}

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
  private readonly heard: boolean;
  private readonly foreignCode: boolean;

  constructor(
    private readonly writes: Writes,
    private readonly resource: Resource,
    private readonly options: WriteOptions,
    private readonly scope: Where,
    private readonly logic: Logic,
  ) {
    this.database = writes.session.database;
    this.forced = plainValuesOf(scope);
    this.selection = resultSelection(resource, options);
    this.heard = isHeard(resource, 'Insert');
    this.foreignCode =
      this.heard ||
      logic.has(['beforeCreate', 'afterCreate'], ['beforeCreate', 'afterCreate', 'isValidInCreate']);
  }

  async run(inputs: readonly Input[]): Promise<Entity[]> {
    const { database, resource, writes, options, foreignCode } = this;
    const rows = inputs.map((input) => this.draft(input));
    const references = referencesToCheck(writes.session, resource, rows);
    const isOneStatement =
      rows.length === 1 &&
      !foreignCode &&
      references.size === 0 &&
      this.forced.sufficient &&
      !isTree(resource) &&
      !hasRelated(resource, rows[0].entity, options);
    if (isOneStatement && database.autocommits) {
      await this.insertOne(rows[0]);
      return this.results(rows);
    }

    const store = (insert: Insert): Promise<Entity[]> => this.store(rows, references, insert);
    const apart: Insert = (runner) => this.insertApart(rows, runner);
    const together = (): Promise<void> => this.insertTogether(rows);
    if (rows.length === 1 || isTree(resource)) return store(apart);
    // Hooks must run only once, so with them the second try starts from a savepoint.
    return foreignCode
      ? store((runner) => orIfRefused(database.transact(together), () => apart(runner)))
      : orIfRefused(store(together), () => store(apart));
  }

  private store(rows: readonly NewRow[], references: References, insert: Insert): Promise<Entity[]> {
    const { database, resource, writes, options, foreignCode } = this;
    return database.transact(
      async ({ runner }) => {
        await checkReferences(writes.session, references);
        if (foreignCode) for (const row of rows) await this.before(row, runner);
        await insert(runner);
        await writeRelated(writes, resource, rows, options, true);
        if (this.heard) await this.announceInserted(rows, runner);
        const results = await this.results(rows);
        if (foreignCode)
          for (const [index, row] of rows.entries()) await this.after(row, results[index], runner);
        return results;
      },
      { foreignCode },
    );
  }

  private draft({ data, path }: Input): NewRow {
    const { resource, forced } = this;
    const entity = blankEntity(resource.metadata);
    assign(resource, data, entity);
    for (const [field, value] of forced.values) field.set(entity, value);
    return {
      entity,
      data,
      path,
      chose: (field) => !forced.values.has(field) && field.get(entity) !== undefined,
    };
  }

  private context(row: NewRow, entity: Entity, { manager }: QueryRunner): CreateContext<Entity> {
    return { request: currentContext()?.request, manager, entity, data: row.data };
  }

  private async before(row: NewRow, runner: QueryRunner): Promise<void> {
    const { logic, resource } = this;
    const { entity } = row;
    const context = this.context(row, entity, runner);
    try {
      await logic.validate(entity, 'isValidInCreate', context);
      await logic.call(entity, 'beforeCreate', context);
      await logic.run('beforeCreate', context);
      if (this.heard) await broadcast(runner, 'BeforeInsert', resource, entity);
    } catch (error) {
      throw blame(row.path, error);
    }
    linkColumns(resource, entity, entity, () => false);
  }

  private async announceInserted(rows: readonly NewRow[], runner: QueryRunner): Promise<void> {
    const { database, resource } = this;
    const entities = rows.map(({ entity }) => entity);
    if (!database.dialect.syntax.hasReturning) await fillGenerated(this.writes.session, resource, entities);
    for (const entity of entities)
      await broadcast(runner, 'AfterInsert', resource, entity, resource.metadata.getEntityIdMap(entity));
  }

  private async after(row: NewRow, result: Entity, runner: QueryRunner): Promise<void> {
    // What a hook computed belongs to the answer; what a DTO gave it to work on, such as a password, doesn't.
    const isInput = (property: string): boolean =>
      Object.hasOwn(row.data, property) && !this.resource.settings.writeOnly?.includes(property);
    copyUnmapped(this.resource, row.entity, result, isInput);
    const context = this.context(row, result, runner);
    await this.logic.call(result, 'afterCreate', context);
    await this.logic.run('afterCreate', context);
  }

  /** What TypeORM fills in where the table has no default. */
  private complete(entity: Entity): Entity {
    const { generatesUuids } = this.database.dialect.syntax;
    for (const field of this.resource.columns) {
      const { isVersion, isGenerated, generationStrategy } = field.column;
      if (isVersion) field.set(entity, field.get(entity) ?? 1);
      else if (isGenerated && generationStrategy === 'uuid' && !generatesUuids)
        field.set(entity, field.get(entity) ?? randomUUID());
    }
    return entity;
  }

  private async insertOne({ entity, path }: NewRow, runner?: QueryRunner): Promise<void> {
    const { database, resource } = this;
    try {
      if (runner && isTree(resource)) await insertNode(this.writes.session, runner.manager, resource, entity);
      else await inserterOf(database, resource).insert([this.complete(entity)]);
    } catch (error) {
      throw blame(path, explainViolation(database, resource, error, this.forced.values));
    }
  }

  private async insertApart(rows: readonly NewRow[], runner: QueryRunner): Promise<void> {
    for (const row of rows) await this.insertOne(row, runner);
  }

  private async insertTogether(rows: readonly NewRow[]): Promise<void> {
    const { database, resource } = this;
    try {
      await inserterOf(database, resource).insert(rows.map(({ entity }) => this.complete(entity)));
    } catch (error) {
      const kind = database.failureOf(error)?.kind;
      throw kind && kind !== 'conflict' && kind !== 'unavailable' ? new BatchFailed() : error;
    }
  }

  private results(rows: readonly NewRow[]): Awaitable<Entity[]> {
    const { database, resource, selection, forced, foreignCode } = this;
    const { relationIds, childEntityMetadatas } = resource.metadata;
    const isKnown =
      inserterOf(database, resource).returnsRows &&
      !isTree(resource) &&
      selection.includes.length + relationIds.length + childEntityMetadatas.length === 0;
    const mayHaveStrayed = foreignCode || !forced.sufficient;
    if (!isKnown || mayHaveStrayed)
      return readBack(
        this.writes.session,
        resource,
        rows,
        selection,
        mayHaveStrayed ? this.scope : undefined,
      );

    const results = rows.map(({ entity }) => copyOf(resource, entity, resource.loadedFields));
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
    return after(Logic.of(resource), (logic) =>
      new Creation(writes, resource, options, scope, logic).run(inputs),
    );
  });
}
