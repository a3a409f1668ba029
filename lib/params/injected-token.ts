import type { InjectionToken } from '@nestjs/common';
import { ConfigurationError } from '../core/errors/configuration.error';
import { classOf } from './start-up';

export type InjectDecorator = PropertyDecorator & ParameterDecorator;

// What TypeScript records for an interface, a union, a primitive or a class that is not loaded yet.
const NO_TOKENS: unknown[] = [undefined, Object, Function, String, Number, Boolean, Array];

/** The declared class of a constructor's parameter or of a property. */
export function declaredToken(
  decorator: string,
  target: object,
  key: string | symbol | undefined,
  index: number | undefined,
): InjectionToken {
  const type: unknown =
    index === undefined
      ? Reflect.getMetadata('design:type', target, key as string)
      : (Reflect.getMetadata('design:paramtypes', target) as unknown[] | undefined)?.[index];
  if (!NO_TOKENS.includes(type)) return type as InjectionToken;
  const place = index === undefined ? `"${String(key)}"` : `parameter ${index + 1}`;
  throw new ConfigurationError(
    `@${decorator}() in ${classOf(target).name}`,
    `the type of ${place} is not a class that is loaded. Pass the token: @${decorator}(Token).`,
  );
}
