import { after, type Awaitable } from '../core/awaitable';
import { currentContext } from '../core/context';
import type { Permissions } from '../query/check/query-rules';
import { and } from '../query/predicate';
import type { Query } from '../query/query';
import type { CheckedQuery, ListRules, Resource, Selection, RowCondition } from '../resource/model';
import { whereOf } from '../resource/where';
import { askEntity, asksEntity, type EntityQuery } from './entity-query/ask';
import { closureOf } from './field-access/closure';

/** The application's function is called only when it matters. */
function maySeeDeleted({ options }: ListRules, query: Query): Awaitable<boolean> {
  const allowed = options.allowWithDeletedInQuery;
  if (!query.deleted || typeof allowed !== 'function') return allowed === true;
  const request = currentContext()?.request;
  return Promise.resolve(request && allowed(request)).then((verdict) => verdict === true);
}

/** What the running request may ask of these rules. */
export function permissionsFor(rules: ListRules, query: Query): Awaitable<Permissions> {
  return after(maySeeDeleted(rules, query), (deleted) =>
    after(closureOf(rules), (closure) => ({ deleted, closure })),
  );
}

function configuredWhere({ model, options: { where } }: ListRules): RowCondition | undefined {
  const resource = model as Resource;
  return where && whereOf(resource, where, resource.originOf('where'));
}

export interface ListPermissions extends Permissions {
  /** For what is no list to the entity, whose `beforeGet()` and `applyQuery()` then have no say. Default: false. */
  readonly bypassesEntity?: boolean;
}

/** Checks a client's query, and adds the configured `where`, the entity's and the caller's own conditions. */
export function checkList(
  rules: ListRules,
  query: Query,
  extra?: RowCondition,
  more?: ListPermissions,
): Awaitable<CheckedQuery> {
  return after(permissionsFor(rules, query), (own) => {
    const resource = rules.model as Resource;
    const permissions = { deleted: own.deleted, closure: own.closure, ...more };
    const asking: Awaitable<EntityQuery> =
      !more?.bypassesEntity && asksEntity(resource) ? askEntity(rules, query, permissions) : { query };
    return after(asking, ({ query: asked, where: narrowing, defaultOrder }) => {
      const checked = rules.check(asked, defaultOrder ? { ...permissions, defaultOrder } : permissions);
      const configured = configuredWhere(rules);
      if (!configured && !extra && !narrowing) return checked;
      return { ...checked, where: and(checked.where, configured, narrowing, extra) };
    });
  });
}

/** What a query that has `filtersOne` asks of a single row, and how that shapes its relations. */
export function checkRow(
  rules: ListRules,
  query: Query,
  selection: Selection,
  permissions: Permissions,
): { selection: Selection; where?: RowCondition } {
  if (!query.filtersOne) return { selection };
  const checked = rules.checkRow(query, selection, permissions);
  return query.filtersOne === 'all'
    ? { ...checked, where: and(checked.where, configuredWhere(rules)) }
    : checked;
}
