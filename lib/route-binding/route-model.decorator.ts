import { createParamDecorator, type ExecutionContext, type PipeTransform, type Type } from '@nestjs/common';
import { ConfigurationError } from '../core/errors/configuration.error';
import type { Route } from '../core/routes/route';
import type { AnyEntity } from '../resource/options/resource-config';
import { lookupsOf } from './lookups';
import type { RouteModelOptions } from './route-binding.options';

/** What one `@RouteModel()` asks for. */
export interface BindingRequest {
  readonly name: string;
  readonly options: RouteModelOptions;
  /** The parameter's type, which is `Object` where the compiler has erased it. */
  readonly type?: unknown;
}

const BINDING_REQUESTS = Symbol.for('nest-restkit:route-models');
const PARAMETER_TYPES = 'design:paramtypes';

const BoundModel = createParamDecorator((name: string, context: ExecutionContext) => {
  const lookup = context.getType() === 'http' && lookupsOf(context.getArgByIndex(0)).get(name);
  if (lookup) return lookup;
  throw new ConfigurationError(
    `@RouteModel('${name}') in ${context.getClass().name}.${context.getHandler().name}`,
    'nothing has bound it. It works on HTTP routes, with RouteBindingModule.forRoot() among the imports.',
  );
});

/**
 * Gives a handler the row that a path parameter names, or answers 404.
 *
 * @example read(@RouteModel('post') post: Post) {}
 */
export function RouteModel<T = AnyEntity>(
  name: string,
  options: RouteModelOptions<T> = {},
  ...pipes: (PipeTransform | Type<PipeTransform>)[]
): ParameterDecorator {
  return (target, method, index) => {
    const key = method as string;
    const types = Reflect.getOwnMetadata(PARAMETER_TYPES, target, key) as unknown[] | undefined;
    const later = (Reflect.getOwnMetadata(BINDING_REQUESTS, target, key) ?? []) as BindingRequest[];
    Reflect.defineMetadata(
      BINDING_REQUESTS,
      [{ name, options, type: types?.[index] }, ...later],
      target,
      key,
    );
    // A ValidationPipe would treat the row as input: check it, copy it and strip it. It skips an `Object`.
    if (types) Reflect.defineMetadata(PARAMETER_TYPES, types.with(index, Object), target, key);
    BoundModel(name, ...pipes)(target, method, index);
  };
}

export function bindingRequestsOf({ controller, methodName }: Route): readonly BindingRequest[] {
  return (Reflect.getMetadata(BINDING_REQUESTS, controller.prototype as object, methodName) ??
    []) as BindingRequest[];
}
