export { verbatim } from '../core/verbatim';
export {
  type I18nBatchMiddleware,
  I18nLookupMiddleware,
  type I18nMiddleware,
  type LookupContext,
} from './catalogue/sources';
export { validationException } from './errors/validation-exception';
export { PutLocale, UseI18n } from './i18n.decorators';
export { I18nModule } from './i18n.module';
export type { I18nFeatureOptions, I18nMessages, I18nOptions, TranslatableColumns } from './i18n.options';
export { I18nService } from './i18n.service';
export type { LocaleParameter, LocaleResolver } from './locale/resolver';
export { t, type Translatable } from './translatable';
