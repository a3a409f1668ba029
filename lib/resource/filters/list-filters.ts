import { ConfigurationError } from '../../core/errors/configuration.error';
import { invalidQuery } from '../../core/errors/refusals';
import { AllowList } from '../../query/check/allow-list';
import type { ListOptions, NamedFilter } from '../../query/check/list-options';
import { Invalid } from '../../query/codecs/codec';
import type { AllowedOperators } from '../../query/model';
import { lists } from '../fields/access';
import type { Resource } from '../model';
import type { ListSettings } from '../options/settings';
import { customFilter } from './custom-filter';
import { declaredFilter } from './declared-filter';
import { matchText, searchDocument } from './full-text';

type OriginOf = (option: string) => string;

/** For a property with no column: module options win over its decorators as they do over a column's. */
function allowanceOf(
  { settings: { hidden, unqueryable } }: Resource,
  name: string,
  settings: ListSettings,
): AllowedOperators | undefined {
  if (lists(hidden, name)) return undefined;
  if (settings.filterableColumns || settings.expose === 'listed')
    return settings.filterableColumns?.[name] || undefined;
  return lists(unqueryable, name) ? undefined : true;
}

function fromDecorators(
  resource: Resource,
  settings: ListSettings,
): Record<'namedFilters' | 'declaredFilters', Map<string, NamedFilter>> {
  const found = {
    namedFilters: new Map<string, NamedFilter>(),
    declaredFilters: new Map<string, NamedFilter>(),
  };
  let allowList: AllowList | undefined;
  for (const [name, field] of Object.entries(resource.settings.queryFields ?? {})) {
    const origin = `${resource.label}.${name}`;
    const isColumn = resource.fields.has(name);
    if (!isColumn && !field.condition)
      throw new ConfigurationError(
        origin,
        'it is no column, so it needs a decorator such as @QueryEqual("column") to say what it filters.',
      );
    const isLookUp =
      settings.conventions?.filtersWriteOnly && field.condition && lists(resource.settings.writeOnly, name);
    const operators =
      isColumn && !isLookUp
        ? (allowList ??= new AllowList(resource, settings)).filterable(name)?.operators
        : allowanceOf(resource, name, settings);
    if (!operators || settings.filters?.[name]) continue;
    const filter = declaredFilter({ resource, name, origin, operators }, field, settings);
    found[isColumn ? 'declaredFilters' : 'namedFilters'].set(name, filter);
  }
  return found;
}

function fullTextSearch(resource: Resource, settings: ListSettings, origin: string): ListOptions {
  const document = searchDocument(resource, settings, origin);
  if (!document) return { customSearch: undefined };
  return {
    // The index covers the columns together, and no part of them.
    ignoreSearchByInQueryParam: true,
    customSearch(text) {
      const found = matchText(resource, document, text);
      if (found instanceof Invalid) throw invalidQuery(found.at('search'));
      return found;
    },
  };
}

/** The query engine's hooks, from the `filters` and `fullText` options and the entity's decorators. */
export function listFilters(resource: Resource, settings: ListSettings, originOf: OriginOf): ListOptions {
  const { namedFilters, declaredFilters } = fromDecorators(resource, settings);
  for (const [name, filter] of Object.entries(settings.filters ?? {})) {
    const origin = `${originOf('filters')}, filter "${name}"`;
    if (!/^[\p{L}_][\p{L}\p{N}_-]*$/u.test(name))
      throw new ConfigurationError(origin, 'a name has letters, digits, "_" and "-" only.');
    if (settings.filterableColumns?.[name] !== false)
      namedFilters.set(name, customFilter(resource, filter, settings, origin));
  }
  return { namedFilters, declaredFilters, ...fullTextSearch(resource, settings, originOf('fullText')) };
}
