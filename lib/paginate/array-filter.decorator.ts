import { createParamDecorator, type ExecutionContext, type Type } from '@nestjs/common';
import { type HttpRequest, urlOf } from '../core/context';
import { documentParameters } from '../core/openapi/patch';
import type { Handler } from '../core/routes/route';
import { parseQuery } from '../protocols/default/parse';
import { defaultProtocol } from '../protocols/default/protocol';
import { parseQueryString } from '../protocols/query-string';
import { matcher } from '../query/memory';
import type { AnyEntity } from '../resource/options/resource-config';
import type { ListSettings } from '../resource/options/settings';
import type { PaginateConfig } from './paginate.options';
import { type ArrayRules, arrayRules, checkArrayConfig, checkArrayQuery } from './sources/array';
import { secretProperties } from './sources/secrets';

const ORIGIN = '@ArrayFilter()';

/** For `Array.prototype.filter`, `find` and the like, which show it the whole array. */
export type ArrayPredicate<T> = (item: T, index?: number, items?: readonly T[]) => boolean;

function predicateOf(
  { config }: { config: ListSettings },
  execution: ExecutionContext,
): ArrayPredicate<unknown> {
  const parameters = parseQueryString(urlOf(execution.switchToHttp().getRequest<HttpRequest>()));
  const { where, search, searchBy, faults } = parseQuery(parameters, arrayRules([], config));
  // A predicate can't wait for a rule of `fieldAccess`, so a field that has one is closed to all.
  const rulesFor = (items: readonly unknown[]): ArrayRules =>
    arrayRules(items, config, undefined, secretProperties({ ruledToo: true }));
  const matcherFor = (items: readonly unknown[]): ((item: unknown) => boolean) =>
    matcher(checkArrayQuery(rulesFor(items), { where, search, searchBy, faults }, ORIGIN).where);
  // What is wrong for any items is refused before the handler runs.
  matcherFor([]);

  let last: { items: readonly unknown[]; matches: (item: unknown) => boolean } | undefined;
  return (item, _, items = [item]) => {
    if (last?.items !== items) last = { items, matches: matcherFor(items) };
    return last.matches(item);
  };
}

const decorator = createParamDecorator(predicateOf);

/**
 * Hands a handler the request's filters and search as a predicate.
 *
 * @example list(@ArrayFilter() matches: ArrayPredicate<City>) { return cities.filter(matches); }
 */
export function ArrayFilter<T = AnyEntity>(config: PaginateConfig<NoInfer<T>> = {}): ParameterDecorator {
  const settings = config as ListSettings;
  checkArrayConfig(settings, ORIGIN);
  return (prototype, name, index) => {
    decorator({ config: settings })(prototype, name, index);
    const handler = Reflect.get(prototype, name as string) as Handler;
    const parameters = defaultProtocol.parameters('filter', arrayRules([], settings));
    documentParameters({ controller: prototype.constructor as Type, handler }, parameters);
  };
}
