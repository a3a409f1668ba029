import { applyDecorators, SetMetadata } from '@nestjs/common';
import { RequiresModule } from '../../core/start-up';

export const USE_ENVELOPE = Symbol.for('nest-restkit:use-envelope');
export const ENVELOPE_OPTIONS = Symbol.for('nest-restkit:envelope-options');

const FOR_ROOT = 'EnvelopeModule.forRoot({ everywhere: false })';

/** Puts the answers and errors of a controller or route into the envelope, or with `false` keeps them out. */
export function UseEnvelope(enabled = true): MethodDecorator & ClassDecorator {
  const checks = enabled ? [RequiresModule('@UseEnvelope()', ENVELOPE_OPTIONS, FOR_ROOT)] : [];
  return applyDecorators(SetMetadata(USE_ENVELOPE, enabled), ...checks);
}
