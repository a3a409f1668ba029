import { UseGuards } from '@nestjs/common';
import { placeOf } from '../core/decorators';
import { addRequirement, type RequireTokenOptions, toRequirement } from './token-requirement';
import { TokenGuard } from './token.guard';

/** Refuses requests to a route or a controller that don't carry the token, and documents that. */
export function RequireToken(options: RequireTokenOptions = {}): ClassDecorator & MethodDecorator {
  return (target: object, methodName?: string | symbol, descriptor?: PropertyDescriptor) => {
    const requirement = toRequirement(`@RequireToken() on ${placeOf(target, methodName)}`, options);
    addRequirement((descriptor?.value as object | undefined) ?? target, requirement);
    UseGuards(TokenGuard)(target, methodName as string, descriptor as PropertyDescriptor);
  };
}
