import { countries } from 'countries-list';
import type { I18nMessages } from 'nest-restkit';

export const LOCALES = ['en', 'de', 'es', 'fr', 'ja', 'zh-CN'];

/** One ICU `select` for each locale, from the Unicode CLDR names that Node ships with. */
export function countryNames(): Record<string, I18nMessages> {
  return Object.fromEntries(
    LOCALES.map((locale) => {
      const names = new Intl.DisplayNames(locale, { type: 'region' });
      const cases = Object.keys(countries).map((code) => `${code} {${names.of(code)}}`);
      return [locale, { country: `{code, select, ${cases.join(' ')} other {{name}}}` }];
    }),
  );
}
