import { currentContext } from '../../core/context';
import { assertKnownOptions, ConfigurationError } from '../../core/errors/configuration.error';
import { checkListOptions, NameCheck } from '../../query/check/list-options.check';
import { QueryRules } from '../../query/check/query-rules';
import type { CheckedQuery } from '../../query/checked-query';
import { modelOfArray, whereOfArray } from '../../query/memory';
import { and } from '../../query/predicate';
import type { Query } from '../../query/query';
import { LIST_OPTIONS } from '../../resource/options/list-config';
import type { ListSettings } from '../../resource/options/settings';
import { appOptionsIn, overlay } from '../app-options';
import { ConfigCache } from '../config-cache';
import { secretProperties } from './secrets';
import { unjoined } from './unjoined';

export type ArrayRules = QueryRules & { readonly options: ListSettings };

const checkedConfigs = new ConfigCache<object, true>();

/** What can be checked without items: everything but the names. */
export function checkArrayConfig(config: ListSettings, origin: string): void {
  assertKnownOptions(origin, config, LIST_OPTIONS);
  const option = (['filters', 'fullText'] as const).find((name) => config[name]);
  if (option)
    throw new ConfigurationError(origin, `"${option}" is written in SQL, so an array can't have it.`);
  checkedConfigs.get(checkedConfigs, { ...config, where: undefined }, () => {
    checkListOptions(config, new NameCheck(modelOfArray([], config), () => origin));
    return true;
  });
}

/** The rules for these items, whose names and types are inferred from them. */
export function arrayRules(
  items: readonly unknown[],
  config: ListSettings,
  defaults = appOptionsIn(currentContext()?.services)?.defaults,
  secrets = secretProperties(),
): ArrayRules {
  const options = overlay(defaults, config);
  return new QueryRules(modelOfArray(items, options, secrets), options);
}

export function checkArrayQuery(rules: ArrayRules, query: Query, origin: string): CheckedQuery {
  const checked = rules.check(unjoined(query));
  const { where } = rules.options;
  return where
    ? { ...checked, where: and(checked.where, whereOfArray(rules.model, where, origin)) }
    : checked;
}
