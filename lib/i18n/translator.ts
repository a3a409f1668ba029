import { Injectable } from '@nestjs/common';
import { after, type Awaitable } from '../core/awaitable';
import type { RequestContext } from '../core/context';
import { cached } from '../core/memo';
import { Catalogue } from './catalogue/catalogue';
import { Phrasebook } from './catalogue/phrasebook';
import { Sources } from './catalogue/sources';
import { RequestLocale } from './locale/request-locale';
import { mayNeedTranslation } from './response/detect';
import { fillPlaceholders, sentBy } from './response/placeholders';
import type { Scan } from './response/scan';
import { StoredText } from './response/stored-text';
import { Survey } from './response/survey';
import { type ImmediateTranslator, type Translatable, translatablesExist } from './translatable';

/** Which strings are scanned: the application's own and listed columns, only those columns, or none. */
export type Placeholders = 'everywhere' | 'columns' | 'nowhere';

/** Puts values into the language of a request, or into a given one. */
@Injectable()
export class Translator implements ImmediateTranslator {
  private readonly books = new WeakMap<RequestContext, Map<string, Phrasebook>>();

  constructor(
    readonly locales: RequestLocale,
    private readonly catalogue: Catalogue,
    private readonly sources: Sources,
    private readonly storedText: StoredText,
  ) {}

  /** Returns the value itself, in the same tick, when it has nothing to translate. */
  translate(value: unknown, placeholders: Placeholders, context?: RequestContext, locale?: string): unknown {
    const scan: Scan = placeholders === 'everywhere' ? 'own' : 'none';
    const rule = placeholders === 'nowhere' ? undefined : this.storedText.ruleFor(scan);
    if (!rule && !translatablesExist()) return value;
    if (!mayNeedTranslation(value, scan, rule)) return value;
    return this.rewrite(value, new Survey(value, scan, rule), context, locale);
  }

  /** Runs `compose` in the given locale or else the request's, which the response then announces. */
  write<T>(compose: (book: Phrasebook) => T, context?: RequestContext, locale?: string): Awaitable<T> {
    const negotiated = context !== undefined && locale === undefined;
    return after(negotiated ? this.locales.of(context) : this.locales.closestTo(locale), (chosen) => {
      if (negotiated) this.locales.announce(context, chosen);
      const book = this.bookFor(chosen, context);
      return book.write(() => compose(book));
    });
  }

  now(message: Translatable, context: RequestContext): string {
    const locale = this.locales.now(context);
    this.locales.announce(context, locale);
    return this.bookFor(locale, context).say(message);
  }

  private rewrite(value: unknown, survey: Survey, context?: RequestContext, locale?: string): unknown {
    if (survey.findings.length === 0) return value;
    let sent: ((key: string) => boolean) | undefined;
    const isEcho = (key: string): boolean => context !== undefined && (sent ??= sentBy(context.request))(key);
    const compose = (book: Phrasebook): string[] =>
      survey.findings.map(({ message, scan }) =>
        typeof message === 'string'
          ? fillPlaceholders(message, (key) => (scan === 'own' && isEcho(key) ? undefined : book.text(key)))
          : book.say(message),
      );
    return after(this.write(compose, context, locale), (texts) => survey.rewrite(texts));
  }

  private bookFor(locale: string, context?: RequestContext): Phrasebook {
    const open = (): Phrasebook =>
      new Phrasebook(locale, this.catalogue, this.sources, { request: context?.request });
    if (!context) return open();
    const books = cached(this.books, context, () => new Map());
    return cached(books, locale, open);
  }
}
