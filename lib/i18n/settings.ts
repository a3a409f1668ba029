import { assertKnownOptions, ConfigurationError } from '../core/errors/configuration.error';
import { LONGEST_TIMER } from '../core/timer';
import { type Bundle, readBundles } from './catalogue/bundles';
import { FEATURE_OPTIONS, type I18nOptions } from './i18n.options';
import { BUILT_IN_LOCALES } from './languages';
import { headersOf, type LocaleResolver, type Resolver, toResolver } from './locale/resolver';
import { canonicalTag } from './locale/tag';

export const SETTINGS = Symbol.for('nest-restkit:i18n:settings');
export const ROOT = 'I18nModule.forRoot';

/** The options of `forRoot`, checked and with their defaults. */
export interface Settings {
  /** Canonical tags, the default first. */
  readonly locales: readonly string[];
  readonly defaultLocale: string;
  readonly bundles: readonly Bundle[];
  /** The whole chain, which ends with `Accept-Language`. */
  readonly resolvers: readonly Resolver[];
  readonly vary: readonly string[];
  readonly placeholders: boolean;
  readonly lookupTimeoutMs: number;
  readonly translatable: I18nOptions['translatable'];
}

const OPTIONS = ['locales', 'defaultLocale', 'resolver', 'vary', 'placeholders', 'lookupTimeoutMs'];
const ACCEPT_LANGUAGE: LocaleResolver = { paramType: 'header', paramName: 'Accept-Language' };

function tagOf(option: string, text: string): string {
  const tag = canonicalTag(String(text));
  if (tag !== undefined) return tag;
  throw new ConfigurationError(
    ROOT,
    `"${option}" names "${text}", which is not a language tag such as en or pt-BR.`,
  );
}

function localesOf({ locales, defaultLocale }: I18nOptions, bundles: readonly Bundle[]): string[] {
  const preferred = defaultLocale === undefined ? undefined : tagOf('defaultLocale', defaultLocale);
  if (locales === undefined) {
    const found = bundles.length > 0 ? bundles.map(({ locale }) => locale) : BUILT_IN_LOCALES;
    const english = found.find((locale) => /^en\b/.test(locale));
    return [...new Set([preferred ?? english ?? found[0], ...found])];
  }
  if (!Array.isArray(locales) || locales.length === 0) {
    throw new ConfigurationError(ROOT, `"locales" must list at least one locale, such as ['en'].`);
  }
  const listed = locales.map((locale: string) => tagOf('locales', locale));
  if (preferred !== undefined && !listed.includes(preferred)) {
    throw new ConfigurationError(
      ROOT,
      `"defaultLocale" is "${defaultLocale}", which "locales" lacks. Add it there.`,
    );
  }
  return [...new Set([preferred ?? listed[0], ...listed])];
}

export function toSettings(options: I18nOptions = {}): Settings {
  assertKnownOptions(ROOT, options, [...OPTIONS, ...FEATURE_OPTIONS]);
  const { resolver = [], vary = [], placeholders = false, lookupTimeoutMs = 2000, translatable } = options;
  if (!(lookupTimeoutMs > 0 && lookupTimeoutMs <= LONGEST_TIMER)) {
    throw new ConfigurationError(ROOT, `"lookupTimeoutMs" must be between 1 and ${LONGEST_TIMER}.`);
  }
  const bundles = readBundles(ROOT, options);
  const locales = localesOf(options, bundles);
  const resolvers = [resolver, ACCEPT_LANGUAGE].flat().map((each) => toResolver(ROOT, each));
  return {
    locales,
    defaultLocale: locales[0],
    bundles,
    resolvers,
    vary: [resolvers.flatMap(headersOf), vary].flat(),
    placeholders,
    lookupTimeoutMs,
    translatable,
  };
}
