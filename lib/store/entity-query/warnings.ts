import { Invalid } from '../../query/codecs/codec';
import { blankEntity } from '../../resource/fields/instance';
import type { Resource } from '../../resource/model';
import { applyQueryOf, hasMethod } from './ask';
import { followsNicot } from './follows-nicot';

/** nicot's entity methods that are never called, and what stands in for each. */
const UNCALLED = {
  getStartingFrom: 'getPageCount() and getRecordsPerPage()',
  getActualPageSettings: 'getPageCount() and getRecordsPerPage()',
  applyPaginationQuery: 'getPageCount() and getRecordsPerPage()',
};

/** Those that are called only on the base classes of `compat/nicot`. */
const UPSERT_METHODS = {
  isValidInUpsert: 'isValidInCreate() and isValidInUpdate()',
  beforeUpsert: 'beforeCreate() and beforeUpdate()',
  afterUpsert: 'afterCreate() and afterUpdate()',
};

/** Tried without parameters, so a branch that needs one shows only in its request. */
function applyQueryWarnings(resource: Resource): string[] {
  const origin = `${resource.label}.applyQuery()`;
  try {
    const built = applyQueryOf(resource, blankEntity(resource.metadata));
    if (built instanceof Invalid) return [];
    const ignored = built.ignored.map((flaw) => `${origin}: ${flaw}.`);
    return built.leak ? [`${origin} makes its lists fail: ${built.leak}`, ...ignored] : ignored;
  } catch {
    // It insists on a parameter, or on a request.
    return [];
  }
}

function lookUpWarnings({ settings, fields, label }: Resource): string[] {
  return Object.entries(settings.queryFields ?? {})
    .filter(
      ([name, { condition }]) =>
        condition && !settings.conventions?.filtersWriteOnly && fields.get(name)?.readable === false,
    )
    .map(
      ([name]) =>
        `The filter on ${label}.${name} does nothing, as the column is never answered. Put it on a @QueryColumn().`,
    );
}

/** What an entity that was written for nicot says in vain. */
export function entityQueryWarnings(resource: Resource): string[] {
  const { label } = resource;
  const narrows = hasMethod(resource, 'applyQuery');
  if (!followsNicot(resource))
    return narrows
      ? [
          `${label}.applyQuery() does nothing, so lists show the rows that it would hide. Extend a base class of nest-restkit/compat/nicot, or use "scope".`,
        ]
      : [];
  const uncalled = Object.entries({
    ...UNCALLED,
    ...(!resource.settings.conventions?.upsertMethods && UPSERT_METHODS),
  })
    .filter(([name]) => hasMethod(resource, name))
    .map(([name, others]) => `${label}.${name}() does nothing. Use ${others}.`);
  return [...uncalled, ...lookUpWarnings(resource), ...(narrows ? applyQueryWarnings(resource) : [])];
}
