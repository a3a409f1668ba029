import { expect, it } from '@jest/globals';
import * as validator from 'class-validator';
import { compile } from '../../lib/i18n/catalogue/format';
import { readRuleSentence } from '../../lib/i18n/errors/rule-sentences';
import { builtInFor, ENGLISH } from '../../lib/i18n/languages';

const placeholdersOf = (text = '') => [...new Set(text.match(/(?<!(?:one|other) )\{\w+/g))].sort();

it.each(['de', 'es', 'fr', 'ja', 'zh-CN'])('says everything in %s, with the same placeholders', (locale) => {
  const language = builtInFor(locale)!;
  expect([...language.keys()].sort()).toEqual([...ENGLISH.keys()].sort());
  for (const [key, english] of ENGLISH) {
    const text = language.get(key)!;
    expect([key, placeholdersOf(text)]).toEqual([key, placeholdersOf(english)]);
    expect(compile(locale, text)({ constraint1: 2 })).not.toBe(compile('en', english)({ constraint1: 2 }));
  }
});

it('says in English exactly what the library says without I18nModule', () => {
  for (const text of ENGLISH.values()) expect(compile('en', text)({})).toBe(text);
});

it('does not offer Simplified Chinese as Traditional', () => {
  expect([builtInFor('zh'), builtInFor('zh-TW')]).toEqual([builtInFor('zh-CN'), undefined]);
});

const NOT_RULES = /^(Allow|IsOptional|Validat.*|MetadataStorage)$/;
const ARGUMENTS: Record<string, unknown[]> = {
  ArrayContains: [['a']],
  ArrayNotContains: [['a']],
  IsByteLength: [1, 2],
  IsEnum: [{ A: 'a' }],
  IsHash: ['md5'],
  IsIn: [['a', 'b']],
  IsInstance: [Date],
  IsNotIn: [['a', 'b']],
  Length: [1, 2],
  Matches: [/^a.$/],
  MaxDate: [new Date(0)],
  MinDate: [new Date(0)],
};

it("recognises the sentence of each of class-validator's rules", () => {
  const decorators = Object.entries(validator as Record<string, any>).filter(
    ([name, value]) => /^[A-Z]/.test(name) && typeof value === 'function' && !NOT_RULES.test(name),
  );
  expect(decorators.length).toBeGreaterThan(100);
  const storage = validator.getMetadataStorage();
  const strangers = decorators.flatMap(([name, decorator]) => {
    class Subject {}
    decorator(
      ...(ARGUMENTS[name] ??
        (/^(Min|Max|Array(Min|Max)|IsDivisible|(Not)?(Equals|Contains))/.test(name) ? [3] : [])),
    )(Subject.prototype, 'thing');
    const [{ constraintCls }] = storage.getTargetValidationMetadatas(Subject, '', true, false);
    const [rule] = storage.getTargetValidatorConstraints(constraintCls);
    rule.instance.validate = () => false;
    const [[code, sentence]] = Object.entries(validator.validateSync(new Subject())[0].constraints!);
    return readRuleSentence(sentence, code)?.args.field === 'thing' ? [] : [{ code, sentence }];
  });
  expect(strangers).toEqual([]);
});
