import { type CanActivate, type ExecutionContext, Inject, Injectable } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import type { HttpRequest } from '../core/context';

const MODULE_REF = Symbol.for('nest-restkit:params:module-ref');

/**
 * Leaves the controller's `ModuleRef` on the request, as a parameter decorator can't inject. A pipe
 * could, but the application's global pipes would run first, on a value that is not resolved yet.
 */
@Injectable()
export class ModuleRefGuard implements CanActivate {
  constructor(@Inject(ModuleRef) private readonly moduleRef: ModuleRef) {}

  canActivate(execution: ExecutionContext): boolean {
    if (execution.getType() === 'http') Reflect.set(execution.getArgByIndex(0), MODULE_REF, this.moduleRef);
    return true;
  }
}

export function moduleRefOf(request: HttpRequest): ModuleRef {
  return Reflect.get(request, MODULE_REF) as ModuleRef;
}
