import type { Type } from '@nestjs/common';
import type { LocaleResolver } from './locale/resolver';

/** ICU messages by key. Nesting and dotted keys mean the same. */
export interface I18nMessages {
  readonly [key: string]: string | I18nMessages;
}

/** A property of an entity, or a dotted path into one of its embedded or JSON columns. */
export type TranslatableColumn<Entity> = (keyof Entity & string) | `${keyof Entity & string}.${string}`;

/** Columns whose stored text holds `#{key}` placeholders. */
export interface TranslatableColumns<Entity = Record<string, unknown>> {
  readonly entity: Type<Entity>;
  readonly columns: readonly TranslatableColumn<NoInfer<Entity>>[];
}

/** What the application or one of its features adds to translation. */
export interface I18nFeatureOptions<Entities extends readonly unknown[] = readonly never[]> {
  /** Messages by locale: `{ en: { key: text } }`. Default: none. */
  readonly messages?: Readonly<Record<string, I18nMessages>>;
  /** A folder of `<locale>.json` and `<locale>/<namespace>.json` files, read at start-up. Default: none. */
  readonly path?: string | URL;
  /** Stored columns whose placeholders are translated, on every route. Default: none. */
  readonly translatable?: readonly [] | { readonly [I in keyof Entities]: TranslatableColumns<Entities[I]> };
}

/** The options of `I18nModule.forRoot()`. */
export interface I18nOptions extends Omit<I18nFeatureOptions, 'translatable'> {
  /** The locales that are served. Default: those of `messages` and `path`, or else the six built in. */
  readonly locales?: readonly string[];
  /** Serves requests that no locale suits, and keys that a locale lacks. Default: the first of `locales`, or English. */
  readonly defaultLocale?: string;
  /** Asked in order, before `Accept-Language`. Default: none. */
  readonly resolver?: LocaleResolver | readonly LocaleResolver[];
  /** Request headers that a resolver function reads, for the `Vary` header. Default: none. */
  readonly vary?: readonly string[];
  /** Translates `#{key}` placeholders on every route, as if it had `@UseI18n()`. Default: `false`. */
  readonly placeholders?: boolean;
  /** How long a response waits for lookup middleware before it uses the catalogue. Default: 2000. */
  readonly lookupTimeoutMs?: number;
  /** Stored columns whose placeholders are translated, on every route. Default: none. */
  readonly translatable?: readonly { readonly entity: Type; readonly columns: readonly string[] }[];
}

export const FEATURE_OPTIONS = ['messages', 'path', 'translatable'];
