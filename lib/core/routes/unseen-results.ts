import type { HttpServer } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import { serviceKey } from '../app-services';
import type { RequestContext } from '../context';
import { memo } from '../memo';
import { interceptorsOf } from './nest-metadata';

interface ExpressResponse {
  readonly app: { get(setting: string): unknown };
  readonly json: () => unknown;
}

export const UNSEEN_RESULTS = serviceKey<UnseenResults>('unseen-results');

const ownHandlers = new WeakSet<object>();

/** Tells a handler of the library's from a wrapper that a decorator puts in its place. */
export function markOwnHandler(handler: object): void {
  ownHandlers.add(handler);
}

/** Tells the requests whose result none of the application's code gets before it is JSON. */
export class UnseenResults {
  private readonly isIntercepted = memo((target: object) => interceptorsOf(target).length > 0);

  constructor(
    private readonly config: ApplicationConfig,
    private readonly adapter: HttpServer,
  ) {}

  include({ target, response }: RequestContext): boolean {
    const { config, adapter } = this;
    // A subclass may answer its own way, and Fastify doesn't tell which serializers and hooks it has.
    if (!target || adapter.constructor.name !== 'ExpressAdapter') return false;
    const express = response as ExpressResponse;
    return (
      ownHandlers.has(target.handler) &&
      !this.isIntercepted(target.handler) &&
      !this.isIntercepted(target.controller) &&
      config.getGlobalInterceptors().length + config.getGlobalRequestInterceptors().length === 0 &&
      // Middleware wraps `res.json` to see bodies.
      !Object.hasOwn(express, 'json') &&
      express.json.name === 'json' &&
      express.app.get('json replacer') === undefined
    );
  }
}
