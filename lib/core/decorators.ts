import type { InjectionToken, Type } from '@nestjs/common';
import { ConfigurationError } from './errors/configuration.error';

/** A decorator that injects into a property or a constructor's parameter. */
export type InjectDecorator = PropertyDecorator & ParameterDecorator;

// What TypeScript records for an interface, a union, a primitive or a class that is not loaded yet.
const NO_TOKENS: unknown[] = [undefined, Object, Function, String, Number, Boolean, Array];

/** The class that a decorator stands in, whether on the class itself or on one of its members. */
export function classOf(target: object): Type {
  return (typeof target === 'function' ? target : target.constructor) as Type;
}

/** `PostsController` or `PostsController.publish`, for errors. */
export function placeOf(target: object, methodName: string | symbol | undefined): string {
  return classOf(target).name + (methodName ? `.${String(methodName)}` : '');
}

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
