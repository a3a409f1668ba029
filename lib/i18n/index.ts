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

// The types that the signatures above name.
export type { Arguments as MessageValues } from './catalogue/format';
export type { Dictionaries, Text as LookedUpText } from './catalogue/sources';
export type { ValidationError as ValidationErrorLike } from './errors/validation-exception';
export type { TranslatableColumn } from './i18n.options';
export type { Translated } from './i18n.service';
