import { ClassSerializerInterceptor } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import { interceptorsOf } from '../../core/routes/nest-metadata';
import type { Route } from '../../core/routes/route';

/** Whether the application serialises this route's answers itself, with its own groups and options. */
export function hasSerializer({ controller, handler }: Route, config: ApplicationConfig): boolean {
  const bound = [controller, handler].flatMap(interceptorsOf);
  return [...config.getGlobalInterceptors(), ...bound].some(
    (each) =>
      each === ClassSerializerInterceptor ||
      (typeof each === 'function' ? each.prototype : each) instanceof ClassSerializerInterceptor,
  );
}
