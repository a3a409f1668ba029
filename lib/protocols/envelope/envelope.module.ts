import { ConfigurableModuleBuilder, type DynamicModule, Global, Module } from '@nestjs/common';
import { RestkitCoreModule } from '../../core/core.module';
import { type EnvelopeOptions, EnvelopeSteps } from './envelope.steps';
import { ENVELOPE_OPTIONS } from './use-envelope.decorator';

const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<EnvelopeOptions>({
  optionsInjectionToken: ENVELOPE_OPTIONS,
})
  .setClassMethodName('forRoot')
  .build();

/** Answers hand-written routes and errors as `{ statusCode, success, message, timestamp, data }`. */
@Global()
@Module({ imports: [RestkitCoreModule], providers: [EnvelopeSteps], exports: [ENVELOPE_OPTIONS] })
export class EnvelopeModule extends ConfigurableModuleClass {
  static override forRoot(options: EnvelopeOptions = {}): DynamicModule {
    return super.forRoot(options);
  }
}
