import { Inject, Injectable } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { EMPTY, tap, throwError } from 'rxjs';
import type { RequestContext } from '../core/context';
import { refusal } from '../core/errors/refusals';
import { documentResponses } from '../core/openapi/patch';
import { Pipeline } from '../core/routes/pipeline';
import type { Route } from '../core/routes/route';
import type { Step } from '../core/routes/step';
import { onceOver, wasAbandoned } from './connection';
import { Deadlines, sendsEvents } from './deadlines';
import { AbortState } from './request-abort';
import { untilAbort } from './until-abort';

// How Node, axios and `firstValueFrom` say that they were stopped.
const CANCELLATIONS = ['AbortError', 'CanceledError', 'EmptyError'];

/** A guard's cancelled call reaches the filters in its library's words, which Nest would log as a 500. */
function toReason(exception: unknown, { abort }: RequestContext): unknown {
  if (!abort?.reason) return exception;
  const { name = '', cause } = (exception ?? {}) as Partial<Error>;
  return cause === abort.reason || CANCELLATIONS.includes(name) ? abort.reason : exception;
}

/** Gives every request its abort, and ends every route with it. */
@Injectable()
export class AbortSteps {
  constructor(
    @Inject(Pipeline) pipeline: Pipeline,
    @Inject(ApplicationConfig) private readonly config: ApplicationConfig,
    @Inject(Deadlines) private readonly deadlines: Deadlines,
  ) {
    pipeline.onRequest((context) => this.open(context));
    pipeline.addStep('abort', (route) => this.stepOf(route));
    // At the innermost stage, so that the reason still passes through translation.
    pipeline.addErrorStep('bind', toReason);
    pipeline.eachRoute((route) => this.document(route));
  }

  private open(context: RequestContext): void {
    const state = (context.abort = new AbortState());
    onceOver(context.raw, () => {
      this.deadlines.stop(context);
      if (wasAbandoned(context.raw)) state.abort(refusal(499, 'request_aborted'));
    });
  }

  private document(route: Route): void {
    const timeoutMs = this.deadlines.timeoutOf(route);
    if (timeoutMs === false) return;
    documentResponses(route, { 504: { description: `The request took longer than ${timeoutMs} ms.` } });
  }

  private stepOf(route: Route): Step {
    const timed = this.deadlines.watch(route);
    if (timed) this.startClocksBeforeGuards();
    // Nest would try to send an error to the client of an event stream, which has left.
    const ending = sendsEvents(route) ? 'complete' : 'fail';
    return {
      around: (next, context) => {
        const state = context.abort as AbortState;
        if (state.reason) return ending === 'fail' ? throwError(() => state.reason) : EMPTY;
        const results = untilAbort(next(), state, ending);
        // The clock stops with the handler: a stream that it returned may flow for as long as it likes.
        return timed ? results.pipe(tap({ complete: () => this.deadlines.stop(context) })) : results;
      },
      aroundPromise: (next, context) =>
        new Promise((resolve, reject) => {
          const state = context.abort as AbortState;
          const unsubscribe = state.subscribe(reject);
          if (state.reason) return;
          const settle = (finish: (outcome: unknown) => void) => (outcome: unknown) => {
            unsubscribe();
            if (timed) this.deadlines.stop(context);
            finish(outcome);
          };
          next().then(settle(resolve), settle(reject));
        }),
    };
  }

  /** Not an `APP_GUARD`: that would run after some of the application's, and also without any deadline. */
  private startClocksBeforeGuards(): void {
    const guards = this.config.getGlobalGuards();
    if (!guards.includes(this.deadlines)) guards.unshift(this.deadlines);
  }
}
