import { type AppServices, serviceKey } from '../core/app-services';
import type { ProtocolChoice } from '../protocols/protocol-of';
import type { Resource } from '../resource/model';
import type { ListSettings } from '../resource/options/settings';

export type RouteSettings = ListSettings & { readonly protocol?: ProtocolChoice };

/** What an application has told `PaginateModule`. */
export interface AppOptions {
  readonly defaults: RouteSettings;
  featureOf(resource: Resource): RouteSettings | undefined;
}

export const APP_OPTIONS = serviceKey<AppOptions>('paginate-options');

export function appOptionsIn(services: AppServices | undefined): AppOptions | undefined {
  return services?.get(APP_OPTIONS);
}

/** Later settings win, where they say anything. */
export function overlay<T extends object>(...layers: readonly (T | undefined)[]): T {
  const entries = layers.flatMap((layer) => Object.entries(layer ?? {}));
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as T;
}
