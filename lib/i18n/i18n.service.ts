import { Inject, Injectable } from '@nestjs/common';
import { currentContext } from '../core/context';
import { type I18nBatchMiddleware, type I18nMiddleware, Sources } from './catalogue/sources';
import { SETTINGS, type Settings } from './settings';
import { Translator } from './translator';

/** Translates by hand, and connects other sources of messages. */
@Injectable()
export class I18nService {
  /** The locales that are served, the default first. */
  readonly locales: readonly string[];
  readonly defaultLocale: string;

  /** @internal */
  constructor(
    @Inject(SETTINGS) settings: Settings,
    private readonly translator: Translator,
    private readonly sources: Sources,
  ) {
    this.locales = settings.locales;
    this.defaultLocale = settings.defaultLocale;
  }

  /** The current request's locale. Outside a request, the default. */
  locale(): Promise<string> {
    return Promise.resolve(this.translator.write((book) => book.locale, currentContext()));
  }

  /**
   * A value with each `t()` and `#{key}` in it translated, into the given locale or else the current
   * request's. The value itself is left as it is.
   *
   * @example
   * await i18n.translate(t('greeting', { name }));
   * await i18n.translate(user.locale, { subject: t('mail.subject'), body: t('mail.body', { name }) });
   */
  translate<T>(value: T): Promise<Translated<T>>;
  translate<T>(locale: string | undefined, value: T): Promise<Translated<T>>;
  async translate(...args: [unknown] | [string | undefined, unknown]): Promise<unknown> {
    const [locale, value] = args.length === 1 ? [undefined, args[0]] : args;
    return await this.translator.translate(value, 'everywhere', currentContext(), locale);
  }

  /** A text with its `#{key}` placeholders translated, into the given locale or else the current request's. */
  translateString(text: string): Promise<string>;
  translateString(locale: string | undefined, text: string): Promise<string>;
  translateString(...args: [string] | [string | undefined, string]): Promise<string> {
    return args.length === 1 ? this.translate(args[0]) : this.translate(...args);
  }

  /**
   * Adds a source that is asked for each key, before the catalogue.
   *
   * @param first Puts it before the middleware added so far. Default: `false`.
   */
  middleware(middleware: I18nMiddleware, first = false): this {
    this.sources.add(middleware, first);
    return this;
  }

  /**
   * Adds a source that is asked for all the keys of a response at once.
   *
   * @param first Puts it before the middleware added so far. Default: `false`.
   */
  batchMiddleware(middleware: I18nBatchMiddleware, first = false): this {
    this.sources.addBatch(middleware, first);
    return this;
  }

  removeMiddleware(middleware: I18nMiddleware | I18nBatchMiddleware): this {
    this.sources.remove(middleware);
    return this;
  }
}

/** A value after translation: its text may be any text. */
export type Translated<T> = T extends string ? string : T;
