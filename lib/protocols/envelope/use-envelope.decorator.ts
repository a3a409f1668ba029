import {
  applyDecorators,
  type CanActivate,
  Inject,
  Injectable,
  Optional,
  SetMetadata,
  UseGuards,
} from '@nestjs/common';
import { ConfigurationError } from '../../core/errors/configuration.error';

export const USE_ENVELOPE = Symbol.for('nest-restkit:use-envelope');
export const ENVELOPE_OPTIONS = Symbol.for('nest-restkit:envelope-options');

/** Nest builds a route's guards at start-up, which is when a missing module should show. */
@Injectable()
class ModuleCheck implements CanActivate {
  constructor(@Optional() @Inject(ENVELOPE_OPTIONS) options?: object) {
    if (!options)
      throw new ConfigurationError('@UseEnvelope()', 'import EnvelopeModule.forRoot({ everywhere: false }).');
  }

  canActivate(): boolean {
    return true;
  }
}

/** Puts the answers and errors of a controller or route into the envelope, or with `false` keeps them out. */
export function UseEnvelope(enabled = true): MethodDecorator & ClassDecorator {
  return applyDecorators(SetMetadata(USE_ENVELOPE, enabled), ...(enabled ? [UseGuards(ModuleCheck)] : []));
}
