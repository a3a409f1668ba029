import { MESSAGES } from '../../core/errors/messages';
import { closestTag, describeTag } from '../locale/tag';
import { de } from './de';
import { es } from './es';
import { FORMATS } from './formats';
import { fr } from './fr';
import { HTTP } from './http';
import { ja } from './ja';
import type { Language } from './language';
import { RULES } from './rules';
import { zhCN } from './zh-cn';

type Texts = Readonly<Record<string, string>>;

function keyed(
  { errors, validation, http, body }: Omit<Language, 'format'>,
  formats: Texts = {},
): Map<string, string> {
  const groups: Record<string, Texts> = {
    errors,
    validation: { ...validation, ...formats },
    http,
    request: { body },
  };
  return new Map(
    Object.entries(groups).flatMap(([group, texts]) =>
      Object.entries(texts).map(([key, text]): [string, string] => [`${group}.${key}`, text]),
    ),
  );
}

function translated(language: Language): Map<string, string> {
  const formats = Object.entries(FORMATS).map(([rule, name]): [string, string] => [
    rule,
    language.format(name),
  ]);
  return keyed(language, Object.fromEntries(formats));
}

export const ENGLISH: ReadonlyMap<string, string> = keyed({
  errors: MESSAGES,
  validation: { ...RULES, each: 'each value in {field}' },
  http: HTTP,
  body: 'body',
});

const LANGUAGES = new Map([
  ['en', ENGLISH],
  ['de', translated(de)],
  ['es', translated(es)],
  ['fr', translated(fr)],
  ['ja', translated(ja)],
  ['zh-CN', translated(zhCN)],
]);

export const BUILT_IN_LOCALES: readonly string[] = [...LANGUAGES.keys()];

/** The library's own messages for a locale, if it speaks that language in that script. */
export function builtInFor(locale: string): ReadonlyMap<string, string> | undefined {
  const closest = closestTag(describeTag(locale), BUILT_IN_LOCALES.map(describeTag));
  return closest && LANGUAGES.get(closest.name);
}
