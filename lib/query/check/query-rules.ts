import { fault } from '../../core/errors/fault';
import { invalidQuery, refusal } from '../../core/errors/refusals';
import { memo } from '../../core/memo';
import type { CheckedQuery, Selection, SortTerm } from '../checked-query';
import { type Limits, limitsOf } from '../limits';
import type { Field, Model, Relation } from '../model';
import { ALWAYS, and, exists, isAlways, type Predicate } from '../predicate';
import type { Query } from '../query';
import { AllowList } from './allow-list';
import { Checking, type Rules } from './checking';
import { withoutClosed } from './closed-options';
import type { Closure } from './closure';
import { checkCondition } from './conditions';
import { sortedAsJoined } from './joined-order';
import { Joined } from './joins';
import type { ListOptions } from './list-options';
import { checkOrder, configuredOrder, endingInKey } from './order';
import { checkCursorPaging, checkOffsetPaging, cursorKey, usesCursor } from './paging';
import { checkSearch } from './search';
import { Selector } from './selection';

/** What one caller's query may ask, and how strictly it is checked. */
export interface Permissions {
  /** Whether this caller may ask for soft-deleted rows. Default: false. */
  readonly deleted?: boolean;
  /** Refuses faults whatever `onInvalidQuery` says: a write must not lose a condition. Default: false. */
  readonly strict?: boolean;
  /** Comes before the requested order. */
  readonly leadingOrder?: readonly SortTerm[];
  /** Stands in for the configured order. */
  readonly defaultOrder?: readonly SortTerm[];
  /** What this caller may not read. Default: nothing. */
  readonly closure?: Closure;
}

/** The query's own condition, and with `joins` the related rows that it chooses. */
function checkWhere(checking: Checking): { joined?: Joined; filter?: Predicate } {
  const { where } = checking.query;
  const joined = Joined.of(checking);
  return { joined, filter: joined ? joined.where : where && checkCondition(where, checking) };
}

/** Rules may close any combination of fields, so there is a bound. */
const MOST_NARROWINGS = 200;
const narrowings = memo((_: object) => new Map<string, unknown>());

/** Turns what a client asked of a model into what may run. `F` and `R` are the model's own types. */
export class QueryRules<F extends Field = Field, R extends Relation = Relation> implements Rules {
  readonly allowList: AllowList;
  readonly selector: Selector;
  readonly limits: Limits;
  private readonly defaultOrder: readonly SortTerm[];
  private readonly innerJoins: Predicate;

  constructor(
    readonly model: Model,
    readonly options: ListOptions,
    /** For the rules of one caller: what is closed to it, and the rules of all. */
    private readonly narrowed?: { readonly closure: Closure; readonly from: QueryRules<F, R> },
  ) {
    this.allowList = new AllowList(model, options, narrowed?.closure);
    this.selector = new Selector(this.allowList, options.select);
    this.limits = limitsOf(options);
    this.defaultOrder = configuredOrder(model, options.defaultSortBy, options.nullSort);
    const required = [...this.allowList.loaded].filter(
      ([path]) => (options.joinMethods?.[path] ?? options.defaultJoinMethod) === 'innerJoinAndSelect',
    );
    // A required relation still narrows the list for a caller who can't see it.
    this.innerJoins =
      narrowed?.from.innerJoins ?? and(...required.map(([, hops]) => exists<Field, Relation>(hops, ALWAYS)));
  }

  /** What a plain GET shows. */
  get standardSelection(): Selection<F, R> {
    return this.selector.standard as Selection<F, R>;
  }

  /** The same rules, for a caller to whom some fields are closed. */
  closing(closure: Closure = this.allowList.closure): this {
    if (closure.key === this.allowList.closure.key) return this;
    if (this.narrowed) return this.narrowed.from.closing(closure) as this;
    const known = narrowings(this);
    if (known.size >= MOST_NARROWINGS) known.clear();
    const { model, options } = this;
    const rules =
      known.get(closure.key) ??
      new QueryRules<F, R>(model, withoutClosed(model, options, closure), { closure, from: this });
    known.set(closure.key, rules);
    return rules as this;
  }

  check(query: Query, permissions: Permissions = {}): CheckedQuery<F, R> {
    const rules = this.closing(permissions.closure);
    if (rules !== this) return rules.check(query, permissions);
    const checking = new Checking(this, query, undefined, permissions.strict);
    const { joined, filter } = checkWhere(checking);
    const search = checkSearch(checking);
    const asked = checkOrder(checking);
    const selection = this.selector.check(checking);
    const deleted = this.checkDeleted(checking, permissions);
    this.settle(checking, permissions);

    const byCursor = usesCursor(checking);
    const key = byCursor ? cursorKey(checking) : this.model.key;
    const sortBy = asked.length > 0 ? asked : (permissions.defaultOrder ?? this.defaultOrder);
    const relevance = asked.length > 0 ? [] : [...checking.order, ...(search?.order ?? [])];
    const order = endingInKey([...(permissions.leadingOrder ?? []), ...relevance, ...sortBy], key);
    const paging = byCursor ? checkCursorPaging(checking, order) : checkOffsetPaging(checking);
    this.settle(checking, permissions);

    const checked: CheckedQuery = {
      where: and(filter, search?.where, this.innerJoins),
      order,
      sortBy:
        sortBy.length > 0
          ? sortBy
          : endingInKey(
              [],
              key.filter((field) => field.readable),
            ),
      selection: joined?.narrow(selection) ?? selection,
      paging,
      count:
        query.count ?? (paging.limit === 0 ? 'exact' : (this.options.count ?? (byCursor ? 'none' : 'exact'))),
      deleted,
      deletedRelations: this.options.withDeleted === true,
      searchBy: search?.searchBy ?? [],
      maxIncludedRows: this.limits.maxIncludedRows,
      maxResponseBytes: this.limits.maxResponseBytes,
    };
    return (
      query.sortsAsJoined
        ? sortedAsJoined(checked, query.sortsAsJoined === 'always', joined && (() => joined.all()))
        : checked
    ) as CheckedQuery<F, R>;
  }

  /** Whether a valid query has a condition of its own, as opposed to the configured ones. */
  narrows(query: Query = {}): boolean {
    const checking = new Checking(this, query);
    return !isAlways(and(query.where && checkCondition(query.where, checking), checkSearch(checking)?.where));
  }

  /** For one row: only `select`, `include` and `withDeleted` apply. */
  checkOne(query: Query, permissions: Permissions = {}): Pick<CheckedQuery<F, R>, 'selection' | 'deleted'> {
    const rules = this.closing(permissions.closure);
    const checking = new Checking(rules, query);
    const selection = rules.selector.check(checking) as Selection<F, R>;
    const deleted = this.checkDeleted(checking, permissions);
    this.settle(checking, permissions);
    return { selection, deleted };
  }

  /** For one row under `filtersOne`: what it must meet, and `selection` with the related rows chosen and ordered. */
  checkRow(
    query: Query,
    selection: Selection<F, R>,
    permissions: Permissions = {},
  ): { selection: Selection<F, R>; where?: Predicate<F, R> } {
    const rules = this.closing(permissions.closure);
    const checking = new Checking(rules, query);
    const { joined, filter } = checkWhere(checking);
    const asked = checkOrder(checking);
    this.settle(checking, permissions);

    const where = and(filter, query.joins && this.innerJoins);
    const row = {
      order: asked.length > 0 ? asked : rules.defaultOrder,
      selection: joined?.narrow(selection) ?? selection,
    };
    return {
      selection: (query.sortsAsJoined ? sortedAsJoined(row, query.sortsAsJoined === 'always') : row)
        .selection as Selection<F, R>,
      where: isAlways(where) ? undefined : (where as Predicate<F, R>),
    };
  }

  private checkDeleted(checking: Checking, permissions: Permissions): Query['deleted'] {
    const { deleted } = checking.query;
    if (deleted && (permissions.deleted || this.options.withDeleted)) return deleted;
    if (deleted)
      checking.refuse(fault(checking.query.names?.deleted ?? `${deleted}Deleted`, 'not_permitted'));
    return this.options.withDeleted ? 'with' : undefined;
  }

  private settle({ faults, rules }: Checking, { strict }: Permissions): void {
    if (faults.length > 0 && rules.allowList.closure.isForbidden) throw refusal(403, 'forbidden');
    if (faults.length > 0 && (strict || this.options.onInvalidQuery !== 'ignore'))
      throw invalidQuery(...faults);
  }
}
