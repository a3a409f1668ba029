import {
  type ArgumentsHost,
  type ExceptionFilter,
  HttpException,
  type HttpServer,
  type Type,
} from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { type AppServices, serviceKey } from '../app-services';
import { contextOf, createContext, enterContext, type HttpRequest, type RequestContext } from '../context';
import { asksForProblem } from '../errors/problem-details';
import { addVary } from '../response-headers';
import { NEST } from './nest-metadata';
import { intendedRoute, offersProblems, problemFilter } from './problem-filter';
import type { Route } from './route';
import type { ErrorStep, Stage } from './step';

export const SHARED_FILTER = serviceKey<SharedFilter>('shared-filter');

type Handle = (prepared: unknown, context: RequestContext) => unknown;

function catches(filter: ExceptionFilter, exception: unknown): boolean {
  // Nest 12 looks at the prototype first, as a mixin may have replaced its constructor.
  const types = (Reflect.getMetadata(NEST.catches, filter) ??
    Reflect.getMetadata(NEST.catches, filter.constructor) ??
    []) as Type[];
  return types.length === 0 || types.some((type) => exception instanceof type);
}

/**
 * Runs the error steps, then hands the exception to the filter that Nest would have chosen. Nest
 * calls one filter only, so without the handover either ours or the application's would be lost.
 */
export class SharedFilter implements ExceptionFilter {
  private readonly fallback: BaseExceptionFilter;
  private readonly asProblem: ExceptionFilter;
  /** One filter may be bound twice, or call another. Nest makes a host for each exception. */
  private readonly prepared = new WeakSet<ArgumentsHost>();

  constructor(
    private readonly steps: readonly { stage: Stage; step: ErrorStep }[],
    private readonly others: readonly ExceptionFilter[],
    private readonly services: AppServices,
    private readonly routes: readonly Route[],
    adapter: HttpServer,
  ) {
    this.fallback = new BaseExceptionFilter(adapter);
    this.asProblem = problemFilter(adapter);
  }

  catch(exception: unknown, host: ArgumentsHost): unknown {
    // Another library's handler has the type `http` too, unless it names its own.
    const headers = host.getType() === 'http' && host.getArgByIndex<HttpRequest | undefined>(0)?.headers;
    // Under GraphQL and in a microservice, Nest takes over from a filter that gives nothing.
    if (!headers) return this.filterFor(exception)?.catch(exception, host);
    const isAsked = asksForProblem(headers.accept);
    const isOffered = (context: RequestContext): boolean => {
      const route = intendedRoute(context, this.routes);
      return route !== undefined && offersProblems(route);
    };
    return this.run(
      exception,
      host,
      (error, context) => {
        // An unexpected error that one of the application's filters wants is that filter's to present.
        if (this.filterFor(error)) return error instanceof HttpException;
        return !(isAsked && isOffered(context));
      },
      (error, context) => {
        const filter = this.filterFor(error);
        if (filter || !isOffered(context)) return (filter ?? this.fallback).catch(error, host);
        addVary(context, ['Accept']);
        return (isAsked ? this.asProblem : this.fallback).catch(error, host);
      },
    );
  }

  /** Runs the steps for a filter that Nest has already chosen, and that presents the error itself. */
  prepareFor(
    filter: ExceptionFilter,
    exception: unknown,
    host: ArgumentsHost,
    handle: (prepared: unknown) => unknown,
  ): unknown {
    if (this.prepared.has(host)) return handle(exception);
    return this.run(
      exception,
      host,
      () => false,
      (error) => handle(catches(filter, error) ? error : exception),
    );
  }

  private run(
    exception: unknown,
    host: ArgumentsHost,
    presents: (error: unknown, context: RequestContext) => boolean,
    handle: Handle,
  ): unknown {
    this.prepared.add(host);
    const request = host.getArgByIndex<HttpRequest>(0);
    // The body parser fails before a context is opened.
    const context = contextOf(request) ?? createContext(request, host.getArgByIndex(1), this.services);
    // With nothing to wait for, what a filter throws reaches the platform as it would without us.
    if (this.steps.length === 0) return handle(exception, context);
    return enterContext(context, async () => {
      try {
        let error = exception;
        for (const { stage, step } of this.steps)
          if (stage !== 'present' || presents(error, context)) error = await step(error, context);
        return await handle(error, context);
      } catch (failure) {
        return this.handOver(failure, host);
      }
    });
  }

  /** What a filter throws, Nest gives to the global filters, once. Some filters turn one error into another so. */
  private async handOver(failure: unknown, host: ArgumentsHost): Promise<unknown> {
    try {
      return await (this.filterFor(failure) ?? this.fallback).catch(failure, host);
    } catch (last) {
      // Nest doesn't await a filter: a rejection here would end the process.
      return this.fallback.catch(last, host);
    }
  }

  private filterFor(exception: unknown): ExceptionFilter | undefined {
    return this.others.findLast((filter) => catches(filter, exception));
  }
}
