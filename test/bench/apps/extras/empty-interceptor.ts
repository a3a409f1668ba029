import { AsyncLocalStorage } from 'node:async_hooks';
import { type CallHandler, type MiddlewareConsumer, Module } from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';

const storage = new AsyncLocalStorage<object>();
const interceptor = { intercept: (_context: unknown, next: CallHandler) => next.handle() };

/** The least that any library with a request context and a global interceptor costs. */
@Module({ providers: [{ provide: APP_INTERCEPTOR, useValue: interceptor }] })
class BaselineModule {
  configure(consumer: MiddlewareConsumer) {
    consumer
      .apply((request: object, _response: object, next: () => void) => storage.run({ request }, next))
      .forRoutes('{*path}');
  }
}

export const metadata = { imports: [BaselineModule] };
