import type { QueryRunner } from 'typeorm';
import { after, type Awaitable } from '../../core/awaitable';
import { ConfigurationError } from '../../core/errors/configuration.error';
import { notFound } from '../../core/errors/refusals';
import { and, isAlways } from '../../query/predicate';
import type { Query } from '../../query/query';
import { describeId, type Key, readKey, whereKeys } from '../../resource/keys';
import { listRules } from '../../resource/list-rules';
import type { CheckedQuery, ListRules, Resource, Selection, RowCondition } from '../../resource/model';
import type { ListSettings } from '../../resource/options/settings';
import { checkListSettings } from '../../resource/resource.check';
import { dataSourceOf, type Entity } from '../../resource/typeorm';
import { whereOf } from '../../resource/where';
import { Database } from '../../sql/run/database';
import { asksEntity } from '../../store/entity-query/ask';
import { checkList, checkRow, permissionsFor } from '../../store/list';
import type { Deleted } from '../../store/rows';
import type { WriteOptions } from '../../store/write/write';
import type { Permissions } from '../../query/check/query-rules';
import { DIRECT_ANSWER, type DirectAnswer } from './direct-answer';
import { HiddenFields } from './hidden-fields';
import type { ChangeOptions, PageOptions } from '../service.options';

const NO_QUERY: Query = {};
/** Without a client's query, these take the application's conditions as they are. */
const NO_LISTS = ['exists', 'deleteMany'];

/** One call of a service: its options, checked against the resource. It runs nothing. */
export class Operation {
  private readonly options: PageOptions<Entity> & ChangeOptions<Entity> & { [DIRECT_ANSWER]?: DirectAnswer };
  readonly database: Database;
  readonly rules: ListRules;
  /** The hidden fields that the application has selected for itself. */
  readonly hidden?: HiddenFields;
  /** Whether checking a list has called the entity's `beforeGet()`. */
  hasAskedEntity = false;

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

  /** The connection of the manager that the caller gave, if any. */
  get runner(): QueryRunner | undefined {
    const { manager } = this.options;
    if (!manager) return undefined;
    if (typeof manager.withRepository === 'function' && dataSourceOf(manager) === this.resource.dataSource)
      return manager.queryRunner;
    throw new ConfigurationError(
      this.origin,
      `"manager" must be an EntityManager of the data source that has ${this.resource.label}.`,
    );
  }

  /** What the client asked for, if the call is on a client's behalf. */
  get query(): Query | undefined {
    return this.options.query;
  }

  /** Set if the call is a route's, with none of the application's code in between. */
  get directAnswer(): DirectAnswer | undefined {
    return this.options[DIRECT_ANSWER];
  }

  /** Whether the application's `where` leaves any row out. */
  get hasOwnCondition(): boolean {
    return !isAlways(and(this.read('where')));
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

  async list(permissions?: Permissions): Promise<CheckedQuery> {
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
    const checked = await checkList(this.rules, asked, this.conditions(), { ...permissions, bypassesEntity });
    const { deleted, hidden } = this;
    if (!deleted && !hidden) return checked;
    const selection = hidden?.addTo(checked.selection) ?? checked.selection;
    return { ...checked, selection, deleted: deleted ?? checked.deleted };
  }

  /**
   * How one row is read, and what the query asks of it.
   * @param strict No fault in its conditions is ignored, as a write must not lose one.
   */
  one(
    query = this.options.query ?? NO_QUERY,
    strict = false,
  ): Awaitable<{ selection: Selection; deleted: Deleted; where?: RowCondition }> {
    const { rules, hidden } = this;
    return after(permissionsFor(rules, query), (permissions) => {
      const asked = rules.checkOne(query, permissions);
      const { selection, where } = checkRow(
        rules,
        query,
        asked.selection,
        strict ? { ...permissions, strict } : permissions,
      );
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

  /** The same for a change of the row with a key, which the query's conditions may rule out. */
  async change(more: WriteOptions): Promise<WriteOptions> {
    const { query } = this.options;
    if (!query?.filtersOne) return this.write(more);
    const [where, within] = [this.read('where'), this.read('within')];
    const { selection, where: filter } = await this.one(query, true);
    return { ...more, where: filter ? and(where, filter) : where, within, selection };
  }

  private read(option: 'where' | 'within'): RowCondition | undefined {
    const where = this.options[option];
    return where === undefined ? undefined : whereOf(this.resource, where, this.origin);
  }
}
