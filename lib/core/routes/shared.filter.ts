import {
  type ArgumentsHost,
  type ExceptionFilter,
  HttpException,
  type HttpServer,
  type Type,
} from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { type AppServices, contextOf, createContext, enterContext, type HttpRequest } from '../context';
import type { ErrorStep, Stage } from './step';

const CATCH_METADATA = '__filterCatchExceptions__';

function catches(filter: ExceptionFilter, exception: unknown): boolean {
  const types = (Reflect.getMetadata(CATCH_METADATA, filter.constructor) ?? []) as Type[];
  return types.length === 0 || types.some((type) => exception instanceof type);
}

/**
 * Runs the error steps, then hands the exception to the filter that Nest would have chosen. Nest
 * calls one filter only, so without the handover either ours or the application's would be lost.
 */
export class SharedFilter implements ExceptionFilter {
  private readonly fallback: BaseExceptionFilter;

  constructor(
    private readonly steps: readonly { stage: Stage; step: ErrorStep }[],
    private readonly others: readonly ExceptionFilter[],
    private readonly services: AppServices,
    adapter: HttpServer,
  ) {
    this.fallback = new BaseExceptionFilter(adapter);
  }

  catch(exception: unknown, host: ArgumentsHost): unknown {
    if (host.getType() !== 'http') {
      const filter = this.filterFor(exception);
      if (filter) return filter.catch(exception, host);
      throw exception;
    }
    const request = host.getArgByIndex<HttpRequest>(0);
    // The body parser fails before a context is opened.
    const context = contextOf(request) ?? createContext(request, host.getArgByIndex(1), this.services);
    return enterContext(context, async () => {
      try {
        let prepared = exception;
        for (const { stage, step } of this.steps) {
          // An unexpected error that one of the application's filters wants is that filter's to present.
          if (stage === 'present' && !(prepared instanceof HttpException) && this.filterFor(prepared))
            continue;
          prepared = await step(prepared, context);
        }
        return (await (this.filterFor(prepared) ?? this.fallback).catch(prepared, host)) as unknown;
      } catch (failure) {
        // Nest doesn't await a filter: a rejection here would end the process.
        return this.fallback.catch(failure, host);
      }
    });
  }

  private filterFor(exception: unknown): ExceptionFilter | undefined {
    return this.others.findLast((filter) => catches(filter, exception));
  }
}
