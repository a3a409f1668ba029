import { Inject, Module, Optional } from '@nestjs/common';
import { assertKnownOptions, ConfigurationError } from '../core/errors/configuration.error';
import { Catalogue } from './catalogue/catalogue';
import { readBundles } from './catalogue/bundles';
import { FEATURE_OPTIONS, type I18nFeatureOptions } from './i18n.options';
import { StoredText } from './response/stored-text';

export const FEATURE = Symbol.for('nest-restkit:i18n:feature');
const ORIGIN = 'I18nModule.forFeature';

/** Hands one feature's messages and columns to the application's `I18nModule`. */
@Module({})
export class I18nFeatureModule {
  constructor(
    @Inject(FEATURE) options: I18nFeatureOptions,
    @Optional() @Inject(Catalogue) catalogue?: Catalogue,
    @Optional() @Inject(StoredText) storedText?: StoredText,
  ) {
    if (!catalogue || !storedText)
      throw new ConfigurationError(ORIGIN, 'add I18nModule.forRoot() to the root module.');
    assertKnownOptions(ORIGIN, options, FEATURE_OPTIONS);
    catalogue.addFeature(ORIGIN, readBundles(ORIGIN, options));
    storedText.list(ORIGIN, options.translatable);
  }
}
