import { after, type Awaitable, isPending } from '../core/awaitable';
import { currentContext } from '../core/context';
import { ConfigurationError } from '../core/errors/configuration.error';
import { notFound } from '../core/errors/refusals';
import { and } from '../query/predicate';
import type { Query } from '../query/query';
import { instantiate } from '../resource/fields/instance';
import { describeId, type Key, readKey, whereKeys } from '../resource/keys';
import { listRules } from '../resource/list-rules';
import type { CheckedQuery, ListRules, Resource, Selection, RowCondition } from '../resource/model';
import type { ListSettings } from '../resource/options/settings';
import { checkListSettings } from '../resource/resource.check';
import { dataSourceOf, type Entity } from '../resource/typeorm';
import { whereOf } from '../resource/where';
import { Database } from '../sql/run/database';
import { asksEntity } from '../store/entity-query/ask';
import { needsRedaction, redactRows } from '../store/field-access/redact';
import { HookRunner } from '../store/hooks';
import { checkList, checkRow, permissionsFor } from '../store/list';
import type { Deleted } from '../store/rows';
import { explainDeferred, explainDeferredRemoval } from '../store/write/violations';
import type { Input, WriteOptions } from '../store/write/write';
import type { Permissions } from '../query/check/query-rules';
import { HiddenFields } from './hidden-fields';
import type { ChangeOptions, PageOptions } from './service.options';

const NO_QUERY: Query = {};
/** Without a client's query, these take the application's conditions as they are. */
const NO_LISTS = ['exists', 'deleteMany'];

/** One call of a service: its options, read against the resource. */
export class Operation {
  private readonly options: PageOptions<Entity> & ChangeOptions<Entity>;
  private readonly database: Database;
  private readonly hidden?: HiddenFields;
  private hasAskedEntity = false;
  readonly rules: ListRules;

  constructor(
    readonly resource: Resource,
    private readonly method: string,
    options: object = {},
  ) {
    this.options = options;
    this.database = Database.of(resource.dataSource);
    const { relations, select, sortBy, limit } = this.options;
    if (!relations && !select && !sortBy && limit === undefined) {
      this.rules = resource.rules;
      return;
    }
    this.hidden = Array.isArray(select) ? new HiddenFields(resource, select) : undefined;
    // The application's own choices become the defaults, and so need no allow-list.
    const overrides: ListSettings = {
      relations,
      select: this.hidden?.rest ?? select,
      defaultSortBy: sortBy,
      maxLimit: limit === undefined ? undefined : -1,
    };
    checkListSettings(resource, overrides, () => this.origin);
    this.rules = listRules(resource, overrides);
  }

  private get origin(): string {
    return `CrudService<${this.resource.label}>.${this.method}()`;
  }

  private get deleted(): Deleted {
    return this.options.onlyDeleted ? 'only' : this.options.withDeleted ? 'with' : undefined;
  }

  get versions(): readonly unknown[] | undefined {
    const { version } = this.options;
    return version === undefined ? undefined : [version].flat();
  }

  /** Runs `work` as one call, in the transaction of the given manager or the one around it. */
  run<Result>(work: (operation: Operation) => Awaitable<Result>): Awaitable<Result> {
    const { manager } = this.options;
    if (
      manager &&
      !(typeof manager.withRepository === 'function' && dataSourceOf(manager) === this.resource.dataSource)
    )
      throw new ConfigurationError(
        this.origin,
        `"manager" must be an EntityManager of the data source that has ${this.resource.label}.`,
      );
    return this.database.joiner.using(manager?.queryRunner, () => work(this));
  }

  /** For writes: a condition that was meant to be there, and is undefined, must not open every row. */
  assertConditionsDefined(): this {
    for (const option of ['where', 'within'] as const) {
      if (option in this.options && this.options[option] === undefined)
        throw new ConfigurationError(
          this.origin,
          `"${option}" is undefined, which would match any row. Leave it out, or give {}.`,
        );
    }
    return this;
  }

  /** `where` and `within`, and the key if there is one. */
  conditions(key?: Key): RowCondition {
    return and(key && whereKeys(this.resource.key, [key]), this.read('where'), this.read('within'));
  }

  /** An id that no row could have is a 404 without a query. */
  key(id: unknown): Key {
    return readKey(this.resource.key, id) ?? this.missing(id);
  }

  missing(id: unknown): never {
    throw notFound(this.resource.label, describeId(this.resource, id));
  }

  list(permissions?: Permissions): Awaitable<CheckedQuery> {
    const {
      query = NO_QUERY,
      page = query.page,
      limit = query.limit,
      cursor = query.cursor,
      count = query.count,
    } = this.options;
    const asked = { ...query, page, limit, cursor, count };
    const bypassesEntity = !this.options.query && NO_LISTS.includes(this.method);
    this.hasAskedEntity = !bypassesEntity && asksEntity(this.resource);
    return after(
      checkList(this.rules, asked, this.conditions(), { ...permissions, bypassesEntity }),
      (checked) => {
        const { deleted, hidden } = this;
        if (!deleted && !hidden) return checked;
        const selection = hidden?.addTo(checked.selection) ?? checked.selection;
        return { ...checked, selection, deleted: deleted ?? checked.deleted };
      },
    );
  }

  /** How one row is read, and what the query asks of it. */
  one(
    query = this.options.query ?? NO_QUERY,
  ): Awaitable<{ selection: Selection; deleted: Deleted; where?: RowCondition }> {
    const { rules, hidden } = this;
    return after(permissionsFor(rules, query), (permissions) => {
      const asked = rules.checkOne(query, permissions);
      const { selection, where } = checkRow(rules, query, asked.selection, permissions);
      return {
        selection: hidden?.addTo(selection) ?? selection,
        deleted: this.deleted ?? asked.deleted,
        where,
      };
    });
  }

  /** What the query asks of the row that a write names by its key. No fault in that is ignored. */
  async filter(): Promise<RowCondition | undefined> {
    const { rules } = this;
    const { query } = this.options;
    if (!query?.filtersOne) return undefined;
    const permissions = { ...(await permissionsFor(rules, query)), strict: true };
    return checkRow(rules, query, rules.standardSelection, permissions).where;
  }

  /** The query's conditions choose no row here, and so narrow no relation of the answer. */
  write(more?: WriteOptions): Awaitable<WriteOptions & { selection: Selection }> {
    const [where, within] = [this.read('where'), this.read('within')];
    const { query } = this.options;
    const one = this.one(query?.where ? { ...query, where: undefined } : query);
    return after(one, ({ selection }) => ({ ...more, where, within, selection }));
  }

  /** Runs the read hooks around a read. */
  reading<Result>(read: () => Awaitable<Result>, rowsOf: (result: Result) => Entity[]): Awaitable<Result> {
    return after(HookRunner.of(this.resource), (hookRunner) =>
      this.hidden ||
      needsRedaction(this.resource) ||
      hookRunner.has(['beforeRead', 'afterRead'], ['beforeGet', 'afterGet'])
        ? this.betweenHooks(hookRunner, read, rowsOf)
        : read(),
    );
  }

  /** Rows look the same whether they answer a read or a write, so both go through `afterRead`. */
  async answering(entities: Entity[], known?: HookRunner, wereRead = false): Promise<Entity[]> {
    const hookRunner = known ?? (await HookRunner.of(this.resource));
    if (entities.length === 0) return entities;
    if (hookRunner.shapesAnswers) {
      const context = this.context();
      for (const entity of entities) await hookRunner.call(entity, 'afterGet', context);
      await hookRunner.run('afterRead', { ...context, entities });
    }
    // In place, as the array may be a page's.
    const shown = await redactRows(this.resource, entities, hookRunner.shapesAnswers, wereRead);
    shown.forEach((row, at) => (entities[at] = row));
    this.hidden?.concealIn(entities);
    return entities;
  }

  /** Runs a write and the read hooks on its rows as one: a hook that throws must not hide a stored row. */
  writing(write: () => Awaitable<Entity[]>, inputs?: readonly Input[]): Awaitable<Entity[]> {
    const written = after(HookRunner.of(this.resource), (hookRunner) => {
      if (!hookRunner.shapesAnswers && !needsRedaction(this.resource)) return write();
      const both = async (): Promise<Entity[]> => this.answering(await write(), hookRunner);
      return this.database.transact(both, { foreignCode: true });
    });
    if (!isPending(written)) return written;
    return written.catch((error: unknown) => {
      throw explainDeferred(this.database, this.resource, error, inputs);
    });
  }

  removing(removal: Promise<Entity[]>): Promise<Entity[]> {
    return removal.catch((error: unknown) => {
      throw explainDeferredRemoval(this.database, this.resource, error);
    });
  }

  private async betweenHooks<Result>(
    hookRunner: HookRunner,
    read: () => Awaitable<Result>,
    rowsOf: (result: Result) => Entity[],
  ): Promise<Result> {
    if (hookRunner.has(['beforeRead'], ['beforeGet'])) {
      // A list has called it already, and nicot calls it for nothing else.
      if (!this.hasAskedEntity && !this.resource.settings.asNicot)
        await hookRunner.call(instantiate(this.resource.metadata), 'beforeGet', this.context());
      await hookRunner.run('beforeRead', this.context());
    }
    const result = await read();
    await this.answering(rowsOf(result), hookRunner, true);
    return result;
  }

  private context(): Parameters<HookRunner['call']>[2] & { query?: Query } {
    return {
      request: currentContext()?.request,
      manager: this.database.manager,
      query: this.options.query,
    };
  }

  private read(option: 'where' | 'within'): RowCondition | undefined {
    const where = this.options[option];
    return where === undefined ? undefined : whereOf(this.resource, where, this.origin);
  }
}
