import { type ForwardReference, Inject, type InjectionToken } from '@nestjs/common';
import { classOf, declaredToken, type InjectDecorator } from '../core/decorators';
import { type ParamResolverInput, toResolver } from './param.resolver';
import { recordUse } from './resolver-documenter';

/** Documents what a resolver reads, on one route or on all of a controller's. */
export function ApiFromResolver(input: ParamResolverInput): ClassDecorator & MethodDecorator {
  const resolver = toResolver(input);
  return (target: object, methodName?: string | symbol) =>
    recordUse(classOf(target), { resolver, methodName });
}

/**
 * `@Inject` for a controller, which also documents every resolver that the dependency needs, however
 * deep in the provider graph.
 *
 * @param token Default: the declared class.
 */
export function ApiInject(token?: InjectionToken | ForwardReference): InjectDecorator {
  return (target: object, key: string | symbol | undefined, index?: number) => {
    const dependency = token ?? declaredToken('ApiInject', target, key, index);
    Inject(dependency)(target, key, index as number);
    recordUse(classOf(target), { dependency });
  };
}
