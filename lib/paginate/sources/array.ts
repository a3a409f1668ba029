import { currentContext } from '../../core/context';
import { assertKnownOptions } from '../../core/errors/configuration.error';
import { checkListOptions, NameCheck } from '../../query/check/list-options.check';
import { QueryRules } from '../../query/check/query-rules';
import type { CheckedQuery } from '../../query/checked-query';
import { modelOfArray, whereOfArray } from '../../query/memory';
import { and } from '../../query/predicate';
import type { Query } from '../../query/query';
import { serializationOf } from '../../resource/fields/serialization';
import { LIST_OPTIONS } from '../../resource/options/list-config';
import type { EntityType } from '../../resource/options/paths';
import type { ListSettings } from '../../resource/options/settings';
import { catalogOf, defaultDataSource } from '../../store/catalogs';
import { appOptionsIn, overlay } from '../app-options';
import { ConfigCache } from '../config-cache';

export type ArrayRules = QueryRules & { readonly options: ListSettings };

const checkedConfigs = new ConfigCache<object, true>();

/** What can be checked without items: everything but the names. */
export function checkArrayConfig(config: ListSettings, origin: string): void {
  checkedConfigs.get(checkedConfigs, { ...config, where: undefined }, () => {
    assertKnownOptions(origin, config, LIST_OPTIONS);
    checkListOptions(config, new NameCheck(modelOfArray([], config), () => origin));
    return true;
  });
}

/** Which properties a class keeps from clients: by `@Exclude()`, or as an entity of the application. */
function secretsOf(type: EntityType): (key: string) => boolean {
  const dataSource = defaultDataSource();
  const resource = dataSource?.hasMetadata(type) ? catalogOf(dataSource).resource(type) : undefined;
  const known = new Map<string, boolean>();
  return (key) => {
    if (!known.has(key)) {
      const mapped = resource?.fields.get(key) ?? resource?.relations.get(key);
      const isListed = resource?.settings.hidden?.includes(key) === true;
      known.set(key, isListed || mapped?.readable === false || !serializationOf(type, key).shown);
    }
    return known.get(key) === true;
  };
}

/** The rules for these items, whose names and types are inferred from them. */
export function arrayRules(
  items: readonly unknown[],
  config: ListSettings,
  defaults = appOptionsIn(currentContext()?.services)?.defaults,
): ArrayRules {
  const options = overlay(defaults, config);
  const byClass = new Map<unknown, (key: string) => boolean>();
  const hides = ({ constructor }: object, key: string): boolean => {
    if (typeof constructor !== 'function' || constructor === Object) return false;
    if (!byClass.has(constructor)) byClass.set(constructor, secretsOf(constructor as EntityType));
    return byClass.get(constructor)?.(key) === true;
  };
  return new QueryRules(modelOfArray(items, options, hides), options);
}

export function checkArrayQuery(rules: ArrayRules, query: Query, origin: string): CheckedQuery {
  const checked = rules.check(query);
  const { where } = rules.options;
  return where
    ? { ...checked, where: and(checked.where, whereOfArray(rules.model, where, origin)) }
    : checked;
}
