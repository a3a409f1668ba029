import { serviceKey } from '../app-services';
import type { RequestContext } from '../context';
import type { Parameter } from '../openapi/schema';
import { DECORATORS } from '../openapi/swagger-keys';

/** Names, among an application's services, the query parameters that choose the locale. */
export const LOCALE_PARAMETERS = serviceKey<readonly string[]>('locale-parameters');

/** The query parameters that a request's route is known to take: those in its OpenAPI, and the locale's. */
export function knownParameters({ target, services }: RequestContext): string[] {
  const documented = ((target && Reflect.getMetadata(DECORATORS.API_PARAMETERS, target.handler)) ??
    []) as Parameter[];
  return [
    ...documented.flatMap(({ name, in: place }) => (place === 'query' && name ? name : [])),
    ...(services.get(LOCALE_PARAMETERS) ?? []),
  ];
}
