import { RE2JS } from 're2js';
import { lowerCase } from '../letter-case';
import type { Path } from '../path';
import type { Test } from '../predicate';
import { hasKey, jsonAt, jsonContains, jsonNumber, jsonText } from './json';
import { readerOf } from './property';
import {
  AS_FOLDED_TEXT,
  AS_NUMBER,
  AS_TEXT,
  commonOrdering,
  type Ordering,
  orderingOf,
  type Scalar,
  textOf,
} from './scalars';

/** SQL's three values: null is unknown. */
export type Truth = boolean | null;
export type Judge = (value: unknown) => Truth;

const SIGNS: Readonly<Record<string, (sign: number) => boolean>> = {
  $eq: (sign) => sign === 0,
  $in: (sign) => sign === 0,
  $gt: (sign) => sign > 0,
  $gte: (sign) => sign >= 0,
  $lt: (sign) => sign < 0,
  $lte: (sign) => sign <= 0,
};

function likeToRegex(pattern: string): string {
  const parts = pattern.replace(/\\?./gsu, (part) =>
    part === '%' ? '.*' : part === '_' ? '.' : RE2JS.quote(part.replace(/^\\(?=.)/s, '')),
  );
  return `^${parts}$`;
}

function textMatcher({ operator, values, ignoreCase }: Test): ((text: string) => boolean) | undefined {
  const fold = (text: string): string => (ignoreCase ? lowerCase(text) : text);
  const given = textOf(values[0]);
  const wanted = fold(given);
  if (operator === '$ilike') return (text) => fold(text).includes(wanted);
  if (operator === '$sw') return (text) => fold(text).startsWith(wanted);
  if (operator === '$ew') return (text) => fold(text).endsWith(wanted);
  if (operator !== '$regex' && operator !== '$like') return undefined;
  const flags = RE2JS.DOTALL | (ignoreCase ? RE2JS.CASE_INSENSITIVE : 0);
  const pattern = RE2JS.compile(operator === '$like' ? likeToRegex(given) : given, flags);
  return (text) => pattern.matcher(text).find();
}

function comparison({ operator, values }: Pick<Test, 'operator' | 'values'>, ordering: Ordering): Judge {
  const scalarOf = (value: unknown): Scalar | null => (value === null ? null : ordering.scalarOf(value));
  const operands = values.map(scalarOf);
  const isComplete = !operands.includes(null);
  return (value) => {
    if (operands.length === 0) return false;
    const scalar = scalarOf(value);
    if (scalar === null) return null;
    const sign = (operand: Scalar | null): number =>
      operand === null ? NaN : ordering.compare(scalar, operand);
    const holds =
      operator === '$btw'
        ? sign(operands[0]) >= 0 && sign(operands[1]) <= 0
        : operands.some((operand) => SIGNS[operator](sign(operand)));
    return holds || (isComplete ? false : null);
  };
}

function judgeOfJson(test: Test): Judge {
  const { operator, values, ignoreCase } = test;
  if (operator === '$hasKey' || operator === '$contains') {
    const holds = (value: unknown): boolean =>
      operator === '$hasKey' ? hasKey(value, String(values[0])) : jsonContains(value, values[0]);
    return (value) => (value === undefined ? null : holds(value));
  }
  if (operator === '$null') return (value) => jsonText(value) === null;
  if (typeof values[0] === 'number') {
    const judge = comparison(test, AS_NUMBER);
    return (value) => judge(jsonNumber(value));
  }
  const judge = judgeOfText(test) ?? comparison(test, ignoreCase ? AS_FOLDED_TEXT : AS_TEXT);
  return (value) => judge(jsonText(value));
}

function judgeOfText(test: Test): Judge | undefined {
  const matches = textMatcher(test);
  return matches && ((value) => (value === null ? null : matches(textOf(value))));
}

function judgeOfColumn(test: Test): Judge {
  const { operator, values, paths, ignoreCase } = test;
  if (operator === '$null') return (value) => value === null;
  if (operator === '$hasKey') return () => null;
  if (operator === '$contains' || operator === '$within') {
    const { codec } = paths[0].field;
    const isGiven = comparison(
      { operator: '$in', values: values.flat() },
      orderingOf(codec.element ?? codec),
    );
    const quantifier = operator === '$contains' ? 'some' : 'every';
    return (value) => (Array.isArray(value) ? value[quantifier]((each) => isGiven(each ?? null)) : null);
  }
  const ordering = commonOrdering(paths);
  return judgeOfText(test) ?? comparison(test, ignoreCase ? AS_FOLDED_TEXT : ordering);
}

function readerOfPath({ hops, field }: Path): (item: unknown) => unknown {
  return readerOf([...hops, field].map((step) => step.name).join('.'));
}

/** Judges an item by one test. */
export function judgeOfTest(test: Test): Judge {
  const [{ field, json }] = test.paths;
  const readers = test.paths.map(readerOfPath);
  if (field.codec.kind === 'json') {
    const judge = judgeOfJson(test);
    return (item) => judge(jsonAt(readers[0](item), json));
  }
  const judge = judgeOfColumn(test);
  return (item) => judge(readers.reduce<unknown>((found, read) => found ?? read(item), null));
}
