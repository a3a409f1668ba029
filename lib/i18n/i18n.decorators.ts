import {
  createParamDecorator,
  type CustomDecorator,
  type ExecutionContext,
  SetMetadata,
} from '@nestjs/common';
import { contextOf } from '../core/context';
import { ConfigurationError } from '../core/errors/configuration.error';
import { type LocaleResolver, type Resolver, toResolver } from './locale/resolver';
import { TRANSLATOR } from './translatable';
import type { Translator } from './translator';

export const USE_I18N = Symbol.for('nest-restkit:i18n:use');

/**
 * Translates the `#{key}` placeholders in the answers of a route or a controller. `t()` doesn't need it.
 *
 * @param enabled `false` keeps every placeholder, also in translatable columns. Default: `true`.
 */
export function UseI18n(enabled = true): CustomDecorator<symbol> {
  return SetMetadata<symbol, boolean>(USE_I18N, enabled);
}

async function localeOf({ resolver }: { resolver?: Resolver }, execution: ExecutionContext): Promise<string> {
  const context = contextOf(execution.switchToHttp().getRequest<object>());
  const translator = context?.services.get(TRANSLATOR) as Translator | undefined;
  if (!context || !translator) {
    throw new ConfigurationError(
      '@PutLocale()',
      'it needs an HTTP route and I18nModule.forRoot() in the root module.',
    );
  }
  if (resolver) await translator.locales.prefer(resolver, context);
  return translator.write((book) => book.locale, context);
}

/**
 * Injects the request's locale: always one of the application's `locales`.
 *
 * @param resolver Asked before the application's resolvers. Its choice holds for the whole response.
 */
export function PutLocale(resolver?: LocaleResolver): ParameterDecorator {
  return createParamDecorator(localeOf)({ resolver: resolver && toResolver('@PutLocale()', resolver) });
}
