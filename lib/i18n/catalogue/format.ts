import MessageFormat from '@messageformat/core';

/** The values of a message's placeholders, by name. */
export type Arguments = Readonly<Record<string, unknown>>;

/** A compiled message. */
export type Format = (args: Arguments) => string;

const SYNTAX = /[{}']/;

// A missing argument shows as its placeholder rather than as "undefined".
const NAMING_THE_MISSING: ProxyHandler<Arguments> = {
  get: (args, name: string) =>
    Object.hasOwn(args, name) && args[name] !== undefined ? args[name] : `{${name}}`,
};

/** Stricter than `compile`: also refuses slips that would be shown to readers as they are. */
export function assertWellFormed(text: string): void {
  if (!SYNTAX.test(text)) return;
  // Welsh has every plural form, so only a misspelt one is refused.
  new MessageFormat('cy').compile(text);
  const doubled = /,\s*(plural|select)/.test(text) ? null : /(?<!')\{\{\s*(\w+)\s*\}\}/.exec(text);
  if (doubled) throw new Error(`write {${doubled[1]}} for ${doubled[0]}.`);
}

/** Throws when the text is not valid ICU MessageFormat. */
export function compile(locale: string, text: string): Format {
  if (!SYNTAX.test(text)) return () => text;
  // ICU allows plural forms that a language never selects, and translators leave them in.
  const format = new MessageFormat(locale, { strictPluralKeys: false }).compile(text);
  return (args) => String(format(new Proxy({ ...args }, NAMING_THE_MISSING)));
}
