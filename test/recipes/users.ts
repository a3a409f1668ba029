import type { INestApplication } from '@nestjs/common';
import type { Server } from '../support/http';

/** Stands in for a login: `request.user` is the JSON in a header. */
export function trustUserHeader(app: INestApplication) {
  app.useGlobalGuards({
    canActivate(context) {
      const request = context.switchToHttp().getRequest();
      request.user = JSON.parse(request.headers.user);
      return true;
    },
  });
}

export const headersOf = (user: object) => ({ user: JSON.stringify(user) });
export const clientOf = (api: Pick<Server, 'as'>, user: object) => api.as(headersOf(user));
