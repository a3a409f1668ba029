import type { EntityMetadata } from 'typeorm';
import { relationPaths } from '../../query/check/list-options';
import type { Layer } from './declaration';
import { ACCESS_OPTIONS, CLOSING_OPTIONS, type Settings } from './settings';

type Values = Record<string, unknown>;

/** Options whose entries, one for each property, gather from every layer. */
const KEYED_OPTIONS: readonly string[] = ['computed', 'relationOptions', 'queryFields', 'fieldAccess'];
const GROWING_OPTIONS: readonly string[] = [...CLOSING_OPTIONS, 'computedRelations'];

function mergeKeyed(earlier: Values = {}, later: Values): Values {
  const merged = { ...earlier };
  for (const [key, value] of Object.entries(later))
    merged[key] = { ...(earlier[key] as object), ...(value as object) };
  return merged;
}

/** A computed relation has nothing to load: listing it shows it, and otherwise it is hidden. */
function pruned(settings: Settings): Settings {
  const { computedRelations, relations, hidden = [] } = settings;
  if (!computedRelations) return settings;
  const listed = relationPaths(relations).map((path) => path.split('.')[0]);
  return { ...settings, hidden: [...hidden, ...computedRelations.filter((name) => !listed.includes(name))] };
}

/** Later layers win, except that access lists only ever grow. */
export function mergeSettings(layers: readonly Layer[]): Settings {
  const merged: Values = {};
  for (const { settings } of layers) {
    for (const [option, value] of Object.entries(settings) as [string, unknown][]) {
      if (value === undefined) continue;
      if (GROWING_OPTIONS.includes(option)) {
        merged[option] = [...((merged[option] ?? []) as string[]), ...(value as string[])];
      } else if (KEYED_OPTIONS.includes(option)) {
        merged[option] = mergeKeyed(merged[option] as Values | undefined, value as Values);
      } else if (option === 'filters') {
        merged.filters = { ...(merged.filters as object), ...(value as object) };
      } else {
        merged[option] = value;
      }
    }
  }
  const fieldRules = layers.flatMap(({ settings: { fieldAccess = {} } }) =>
    Object.entries(fieldAccess).map(([name, rules]) => ({ ...rules, name })),
  );
  return Object.freeze(pruned(fieldRules.length > 0 ? { ...merged, fieldRules } : merged));
}

export function hasProperty(metadata: EntityMetadata, path: string): boolean {
  const [first] = path.split('.');
  return (
    [...metadata.columns, ...metadata.relations].some((each) => each.propertyPath.split('.')[0] === first) ||
    metadata.relationIds.some((each) => each.propertyName === first)
  );
}

/** App-wide defaults name columns that only some entities have; each entity takes those that it has. */
export function fitDefaults(settings: Settings, metadata: EntityMetadata): Settings {
  const has = (path: string): boolean => hasProperty(metadata, path);
  const fitted: Values = { ...settings };
  for (const option of [...ACCESS_OPTIONS, 'searchableColumns', 'sortableColumns', 'nestedWrites'] as const) {
    fitted[option] = settings[option]?.filter(has);
  }
  for (const option of ['relations', 'includable'] as const) {
    fitted[option] = settings[option] && relationPaths(settings[option]).filter(has);
  }
  for (const option of ['filterableColumns', 'relationOptions', 'fieldAccess'] as const) {
    const entries = settings[option] && Object.entries(settings[option]);
    fitted[option] = entries && Object.fromEntries(entries.filter(([path]) => path === '*' || has(path)));
  }
  fitted.defaultSortBy = settings.defaultSortBy?.filter(([path]) => has(path));
  return fitted;
}
