import { after, type Awaitable } from '../core/awaitable';
import { currentContext } from '../core/context';
import type { Permissions } from '../query/check/query-rules';
import { and } from '../query/predicate';
import type { Query } from '../query/query';
import type { CheckedQuery, ListRules, Resource, Where } from '../resource/model';
import { whereOf } from '../resource/where';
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

/** Checks a client's query, and adds the configured `where` and the caller's own conditions. */
export function checkList(
  rules: ListRules,
  query: Query,
  extra?: Where,
  more?: Permissions,
): Awaitable<CheckedQuery> {
  return after(permissionsFor(rules, query), (permissions) => {
    const resource = rules.model as Resource;
    const checked = rules.check(query, { ...permissions, ...more });
    const { where } = rules.options;
    if (!where && !extra) return checked;
    return {
      ...checked,
      where: and(checked.where, where && whereOf(resource, where, resource.originOf('where')), extra),
    };
  });
}
