import { Inject, Injectable, Logger } from '@nestjs/common';
import { ConfigurationError } from '../../core/errors/configuration.error';
import { builtInFor, ENGLISH } from '../languages';
import { describeTag, lineageOf } from '../locale/tag';
import { ROOT, SETTINGS, type Settings } from '../settings';
import type { Bundle, Entry } from './bundles';
import { compile, type Format } from './format';

/** One stop on the way from a region to its language to the default. */
export interface Stop {
  /** Whose messages are read. */
  readonly locale: string;
  /** Whose plural rules, numbers and dates they get: `en-GB` keeps its dates in a message from `en`. */
  readonly formatLocale: string;
  /** The library's own sentences, which come before the next language's. */
  readonly builtIn?: ReadonlyMap<string, string>;
}

type Shelf = Map<string, Map<string, Entry>>;

const MULTI_SCRIPT = new Set(['az', 'bs', 'pa', 'sr', 'uz', 'zh']);

function stopsOf(locale: string): Stop[] {
  const { language, script, region } = describeTag(locale);
  // `zh-TW` is written in `zh-Hant`, though its tag doesn't say so.
  const implied = region && MULTI_SCRIPT.has(language) ? [`${language}-${script}`] : [];
  const names = [...lineageOf(locale).slice(0, -1), ...implied];
  return [
    ...names.map((name) => ({ locale: name, formatLocale: locale })),
    { locale: language, formatLocale: locale, builtIn: builtInFor(locale) },
  ];
}

function shelve(origin: string, shelf: Shelf, bundles: readonly Bundle[]): void {
  for (const entry of bundles.flatMap(({ entries }) => entries)) {
    const messages = shelf.get(entry.locale) ?? new Map<string, Entry>();
    const twin = messages.get(entry.key);
    if (twin && twin.text !== entry.text) {
      throw new ConfigurationError(
        origin,
        `"${entry.key}" has two texts in ${entry.locale}, from ${twin.source} and from ${entry.source}. Remove or rename one.`,
      );
    }
    shelf.set(entry.locale, messages.set(entry.key, entry));
  }
}

/** The messages that an application has in memory: its own, its features' and the library's. */
@Injectable()
export class Catalogue {
  private readonly own: Shelf = new Map();
  private readonly features: Shelf = new Map();
  private readonly stops = new Map<string, readonly Stop[]>();
  // Bounded by the messages themselves: only keys that exist get here.
  private readonly formats = new Map<string, Map<string, Format>>();

  constructor(@Inject(SETTINGS) { locales, defaultLocale, bundles }: Settings) {
    shelve(ROOT, this.own, bundles);
    for (const locale of locales) {
      const stops = [...stopsOf(locale), ...stopsOf(defaultLocale)];
      this.stops.set(
        locale,
        stops.filter((stop, index) => stops.findIndex((each) => each.locale === stop.locale) === index),
      );
    }
    const reached = new Set([...this.stops.values()].flat().map(({ locale }) => locale));
    for (const locale of this.own.keys()) {
      if (!reached.has(locale))
        new Logger('I18nModule').warn(`The messages in ${locale} are unused: "locales" lacks it.`);
    }
  }

  addFeature(origin: string, bundles: readonly Bundle[]): void {
    shelve(origin, this.features, bundles);
  }

  /** Where one of the application's locales looks for a key, in order. */
  stopsOf(locale: string): readonly Stop[] {
    return this.stops.get(locale) ?? [];
  }

  textAt({ locale, builtIn }: Stop, key: string): string | undefined {
    const entry = this.own.get(locale)?.get(key) ?? this.features.get(locale)?.get(key);
    return entry?.text ?? builtIn?.get(key);
  }

  formatAt(stop: Stop, key: string): Format | undefined {
    return this.compiled(stop.formatLocale, this.textAt(stop, key));
  }

  /** A key's message at the first stop that has one, or else the library's English one. */
  find(locale: string, key: string): Format | undefined {
    for (const stop of this.stopsOf(locale)) {
      const format = this.formatAt(stop, key);
      if (format) return format;
    }
    return this.compiled('en', ENGLISH.get(key));
  }

  private compiled(locale: string, text: string | undefined): Format | undefined {
    if (text === undefined) return undefined;
    const formats = this.formats.get(locale) ?? new Map<string, Format>();
    if (!formats.has(text)) this.formats.set(locale, formats.set(text, compile(locale, text)));
    return formats.get(text);
  }
}
