// What the real application has and the bare one lacks. The guard and the interceptor are the same for all. Each
// contender does the rest its own way: a caller reaches only its tenant's posts, nobody sees `moderatorNote`, and
// only editors see `rating`.
import { type CanActivate, type NestInterceptor, UnauthorizedException } from '@nestjs/common';
import { APP_GUARD, APP_INTERCEPTOR } from '@nestjs/core';
import { tap } from 'rxjs';

export interface User {
  tenantId: number;
  isEditor: boolean;
}

/** A request. In the bare application it has no user. */
export interface Caller {
  user?: User;
}

const users = new Map<string, User>([
  ['Bearer member', { tenantId: 1, isEditor: false }],
  ['Bearer editor', { tenantId: 1, isEditor: true }],
  ['Bearer neighbour', { tenantId: 2, isEditor: false }],
]);

const guard: CanActivate = {
  canActivate(context) {
    const request = context.switchToHttp().getRequest<Caller & { headers: { authorization: string } }>();
    request.user = users.get(request.headers.authorization);
    if (!request.user) throw new UnauthorizedException();
    return true;
  },
};

const timing: NestInterceptor = {
  intercept(context, next) {
    const started = Date.now();
    const response = context.switchToHttp().getResponse<{ header(name: string, value: string): void }>();
    return next.handle().pipe(tap(() => response.header('Server-Timing', `app;dur=${Date.now() - started}`)));
  },
};

export const enhancers = [
  { provide: APP_GUARD, useValue: guard },
  { provide: APP_INTERCEPTOR, useValue: timing },
];
