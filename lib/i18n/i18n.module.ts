import { ConfigurableModuleBuilder, type DynamicModule, Module } from '@nestjs/common';
import { RestkitCoreModule } from '../core/core.module';
import { Catalogue } from './catalogue/catalogue';
import { Sources } from './catalogue/sources';
import { ErrorTranslator } from './errors/error-translator';
import { FEATURE, I18nFeatureModule } from './i18n-feature.module';
import type { I18nFeatureOptions, I18nOptions } from './i18n.options';
import { I18nService } from './i18n.service';
import { I18nSteps } from './i18n.steps';
import { RequestLocale } from './locale/request-locale';
import { StoredText } from './response/stored-text';
import { SETTINGS, toSettings } from './settings';
import { Translator } from './translator';

const { ConfigurableModuleClass, MODULE_OPTIONS_TOKEN } = new ConfigurableModuleBuilder<I18nOptions>({
  optionsInjectionToken: Symbol.for('nest-restkit:i18n:options'),
})
  .setClassMethodName('forRoot')
  .setExtras({}, (definition) => ({ ...definition, global: true }))
  .build();

/**
 * Answers in the caller's language.
 *
 * @example
 * I18nModule.forRoot({ locales: ['en', 'de'], path: 'locales' })
 */
@Module({
  imports: [RestkitCoreModule],
  providers: [
    { provide: SETTINGS, useFactory: toSettings, inject: [MODULE_OPTIONS_TOKEN] },
    Catalogue,
    Sources,
    RequestLocale,
    StoredText,
    Translator,
    ErrorTranslator,
    I18nSteps,
    I18nService,
  ],
  exports: [I18nService, Catalogue, StoredText],
})
export class I18nModule extends ConfigurableModuleClass {
  static override forRoot<Entities extends readonly unknown[]>(
    options: I18nOptions & Pick<I18nFeatureOptions<Entities>, 'translatable'> = {},
  ): DynamicModule {
    return super.forRoot(options);
  }

  /** Adds a feature's messages and translatable columns. The messages of `forRoot` win over a feature's. */
  static forFeature<Entities extends readonly unknown[]>(
    options: I18nFeatureOptions<Entities>,
  ): DynamicModule {
    return { module: I18nFeatureModule, providers: [{ provide: FEATURE, useValue: options }] };
  }
}
