import {
  Catch,
  type ExceptionFilter,
  Inject,
  Injectable,
  type InjectionToken,
  Optional,
  type Type,
  UseFilters,
} from '@nestjs/common';
import { classOf } from './decorators';
import { ConfigurationError } from './errors/configuration.error';
import { filtersOf } from './routes/nest-metadata';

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

export function atStartUp(controller: Type, hook: Type<StartUpHook>): void {
  if (!filtersOf(controller).includes(hook)) UseFilters(hook)(controller);
}

/**
 * Stops the start of an application that lacks a module, which would ignore a decorator in silence.
 *
 * @param token What the module exports globally.
 * @param call How the module is imported, such as `AbortableModule.forRoot()`.
 */
export function RequiresModule(
  origin: string,
  token: InjectionToken,
  call: string,
): (target: object, methodName?: string | symbol, descriptor?: PropertyDescriptor) => void {
  @Injectable()
  class ModuleCheck extends StartUpHook {
    constructor(@Optional() @Inject(token) present?: unknown) {
      super();
      if (!present) throw new ConfigurationError(origin, `import ${call}.`);
    }
  }
  return (target, methodName, descriptor) => {
    // On the handler where there is one: a generated route comes after Nest has read its controller.
    if (methodName && descriptor) UseFilters(ModuleCheck)(target, methodName, descriptor);
    else atStartUp(classOf(target), ModuleCheck);
  };
}
