import { after, type Awaitable } from '../core/awaitable';
import { DEFAULT_LIMIT } from '../query/check/paging';
import type { Page } from '../query/checked-query';
import { assertAdvanced, impliedTotal, lastPageInstead, toPage, type Total } from '../query/page';
import { and } from '../query/predicate';
import type { CheckedQuery, Resource, Selection, SortTerm, RowCondition } from '../resource/model';
import type { Action } from '../resource/options/resource-config';
import type { Entity } from '../resource/typeorm';
import type { Visibility } from '../sql/compile/shape';
import { type Found, Loader } from '../sql/read/loader';
import type { Select } from '../sql/read/select';
import { BatchSize } from './batch-size';
import { pruneByCases } from './cases';
import { announceLoad } from './events';
import { type Deleted, liveness, NO_COLUMNS } from './rows';
import { Session } from './session';

/** Below this an exact count is cheap, and a planner's guess is at its worst. */
const SMALLEST_ESTIMATE = 1000;
const NOTHING: Found = { items: [], more: false, valuesAt: () => [] };

export interface Criteria {
  readonly where?: RowCondition;
  readonly deleted?: Deleted;
}

interface Wanted extends Criteria {
  readonly selection: Selection;
  readonly order?: readonly SortTerm[];
  readonly deletedRelations?: boolean;
}

/** Reads one resource for the running request: within its scope, and without deleted rows. */
export class Reader {
  readonly session: Session;

  constructor(readonly resource: Resource) {
    this.session = new Session(resource);
  }

  /** All that must hold on the rows that the caller may see. */
  restrict({ where, deleted }: Criteria, action: Action): Awaitable<RowCondition> {
    const { resource, session } = this;
    return after(session.scope(resource, action), (scope) => and(where, scope, liveness(resource, deleted)));
  }

  /** @param announce Whether load listeners and subscribers run. Default: true. */
  page(query: CheckedQuery, { announce = true } = {}): Awaitable<Page<Entity>> {
    return after(this.selectOf(query, 'list'), (select) => this.readPage(query, select, announce));
  }

  /**
   * Every row of a query, in its order. Each batch is a query of its own, so no connection is held between them.
   * @param most The rows in a batch, unless they are large.
   */
  async *batches(query: CheckedQuery, most: number): AsyncGenerator<Entity[]> {
    const select = await this.selectOf(query, 'list');
    const size = new BatchSize(most, query);
    for (let cursor: Select['cursor'] = {}; cursor;) {
      const loader = new Loader(this.session.database, { ...size.limits, patient: true });
      const found: Found | void = await loader
        .page({ ...select, cursor, limit: size.rows })
        .catch((error: unknown) => size.shrink(error));
      if (!found) continue;
      assertAdvanced(cursor.position, found);
      size.adapt(loader.budget);
      await this.complete(select, found.items);
      const last: number = found.items.length - 1;
      cursor = found.more
        ? { position: { values: found.valuesAt(last), backward: false, inclusive: false } }
        : undefined;
      if (found.items.length > 0) yield found.items;
    }
  }

  /** @param limit Default: every row that matches, so leave it out only where that is one. */
  find(
    { where, deleted }: Criteria,
    selection: Selection,
    limit?: number,
    order?: readonly SortTerm[],
  ): Awaitable<Entity[]> {
    const { resource, session } = this;
    const deletedRelations = resource.settings.withDeleted;
    const loader = new Loader(session.database, resource.rules.limits);
    const select = this.selectOf({ where, deleted, order, selection, deletedRelations }, 'read');
    return after(select, (ready) =>
      loader.all({ limit, ...ready }).then((items) => after(this.complete(ready, items), () => items)),
    );
  }

  async exists({ where, deleted }: Criteria): Promise<boolean> {
    const select = await this.selectOf({ where, deleted, selection: NO_COLUMNS }, 'read');
    return (await new Loader(this.session.database).all({ limit: 1, ...select })).length > 0;
  }

  async count(criteria: Criteria): Promise<number> {
    const where = await this.restrict(criteria, 'list');
    const visibility = await this.session.visibility(this.resource, { where });
    return new Loader(this.session.database).count(this.resource, where, visibility);
  }

  private selectOf(wanted: Wanted, action: Action): Awaitable<Select> {
    const { resource, session } = this;
    const { order, selection, deletedRelations } = wanted;
    return after(this.restrict(wanted, action), (where) =>
      after(session.visibility(resource, { where, order, selection, deletedRelations }), (visibility) => ({
        resource,
        where,
        order,
        selection,
        visibility,
      })),
    );
  }

  private complete(
    { selection, visibility }: Select,
    items: readonly Entity[],
    announce = true,
  ): Awaitable<unknown> {
    const { session, resource } = this;
    const pruning = pruneByCases(session, resource, selection, items, visibility.deletedRelations);
    return after(pruning, () =>
      announce ? announceLoad(session.database, resource, selection, items) : undefined,
    );
  }

  private async readPage(query: CheckedQuery, select: Select, announce: boolean): Promise<Page<Entity>> {
    const { paging } = query;
    const loader = new Loader(this.session.database, query);
    const { limit } = paging;
    const offset = paging.kind === 'offset' ? paging.offset : undefined;
    const cursor = paging.kind === 'cursor' ? { position: paging.position } : undefined;
    const fixedLimit = limit === (this.resource.settings.defaultLimit ?? DEFAULT_LIMIT);
    const { countsWithPage } = this.session.database.dialect.syntax;
    const counted = countsWithPage && query.count === 'exact' && !cursor && limit !== Infinity;
    const found =
      limit === 0 ? NOTHING : await loader.page({ limit, fixedLimit, counted, offset, cursor, ...select });
    const completing = this.complete(select, found.items, announce);
    if (completing) await completing;
    if (query.count === 'none') return toPage(query, found);

    const total = found.total ?? impliedTotal(query, found);
    if (total !== undefined) return toPage(query, found, { total });
    const seen = found.items.length === 0 ? 0 : (offset ?? 0) + found.items.length + Number(found.more);
    const counting = await this.total(loader, query, select.where, select.visibility, seen);
    const last = lastPageInstead(query, counting.total);
    return last ? this.readPage(last, select, announce) : toPage(query, found, counting);
  }

  /** @param seen How many rows the page has shown to exist. */
  private async total(
    loader: Loader,
    query: CheckedQuery,
    where: RowCondition,
    visibility: Visibility,
    seen: number,
  ): Promise<Total> {
    const estimate =
      query.count === 'estimate' ? await loader.estimate(this.resource, where, visibility) : undefined;
    if (estimate !== undefined && estimate >= SMALLEST_ESTIMATE)
      return { total: Math.max(estimate, seen), estimated: true };
    return { total: await loader.count(this.resource, where, visibility) };
  }
}
