import { type ExecutionContext, Injectable } from '@nestjs/common';
import { contextOf, currentContext, enterContext, type HttpRequest } from '../core/context';
import { ConfigurationError } from '../core/errors/configuration.error';
import { bind, bindInOrder } from './bind';
import { planFor, RoutePlans } from './route-plans';

/** Gives guards and interceptors a route's models before the handler has them. */
@Injectable()
export class RouteModelService {
  /** @internal */
  constructor(private readonly plans: RoutePlans) {}

  /**
   * The model that the handler will get, or its 404. The lookup is made once for both.
   *
   * @example const post = await this.models.get<Post>(context, 'post');
   */
  async get<T = unknown>(execution: ExecutionContext, name: string): Promise<T> {
    const request = execution.getArgByIndex<HttpRequest>(0);
    const context = execution.getType() === 'http' ? contextOf(request) : undefined;
    const plans = context ? this.plans.of(execution.getClass(), execution.getHandler()) : [];
    if (!context || plans.length === 0)
      throw new ConfigurationError(`RouteModelService.get('${name}')`, 'it works on HTTP routes only.');
    const plan = planFor(plans, request);
    const binding = plan.named(name);
    const lookUp = async (): Promise<unknown> => {
      await bindInOrder(plan, plan.before(binding), request);
      return bind(binding, request);
    };
    return (await (currentContext() === context ? lookUp() : enterContext(context, lookUp))) as T;
  }
}
