import { type CanActivate, type ExecutionContext, Injectable, UnauthorizedException } from '@nestjs/common';
import type { HttpRequest } from 'nest-restkit';

/** Stands in for real authentication: it believes the `X-User` header. */
@Injectable()
export class UserGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const request = context.switchToHttp().getRequest<HttpRequest>();
    const name = request.headers['x-user'];
    if (typeof name !== 'string' || !/^[a-z\d-]{1,50}$/i.test(name)) {
      throw new UnauthorizedException('Send a name of letters, digits and dashes in the X-User header.');
    }
    // MySQL compares text without its case, so every database is given the same.
    request.user = { name: name.toLowerCase() };
    return true;
  }
}
