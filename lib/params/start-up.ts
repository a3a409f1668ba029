import { Catch, type ExceptionFilter, type Type, UseFilters } from '@nestjs/common';

class NeverThrown {}

/**
 * Gives a decorator a constructor that runs at start-up, with injection, though it has no module.
 * Nest instantiates a controller's filters, and one that catches nothing costs a request nothing.
 */
@Catch(NeverThrown)
export class StartUpHook implements ExceptionFilter {
  catch(exception: unknown): never {
    throw exception;
  }
}

/** The class that a decorator stands in, whether on the class itself or on one of its members. */
export function classOf(target: object): Type {
  return (typeof target === 'function' ? target : target.constructor) as Type;
}

export function atStartUp(controller: Type, hook: Type<StartUpHook>): void {
  const filters = (Reflect.getMetadata('__exceptionFilters__', controller) ?? []) as unknown[];
  if (!filters.includes(hook)) UseFilters(hook)(controller);
}
