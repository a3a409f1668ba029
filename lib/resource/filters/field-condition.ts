import { ConfigurationError } from '../../core/errors/configuration.error';
import { compare } from '../../query/check/conditions';
import { NameCheck } from '../../query/check/list-options.check';
import { operatorsFor } from '../../query/check/operators';
import { readSearchText, readValues } from '../../query/check/values';
import { asPattern } from '../../query/check/wildcards';
import type { SortTerm } from '../../query/checked-query';
import { Invalid } from '../../query/codecs/codec';
import { booleanCodec } from '../../query/codecs/text';
import { fragment } from '../../query/fragment';
import type { AllowedOperators } from '../../query/model';
import { resolvePath } from '../../query/path';
import { and, or, type Predicate } from '../../query/predicate';
import type { Resource } from '../model';
import type { Entity } from '../typeorm';
import { runCallback } from './callback-condition';
import { allValid, bindable, textOf } from './filter-values';
import { documentOf, matchText } from './full-text';
import { type FieldComparison, type FieldCondition, hasCallback, type QueryWrapper } from './query-field';
import { sqlColumn } from './sql-column';

/** The property that a condition is declared on. */
export interface Place {
  readonly resource: Resource;
  readonly name: string;
  readonly origin: string;
  /** What `filterableColumns` leaves of its operators. */
  readonly operators: AllowedOperators;
}

/** One use of a declared filter. */
export interface Use {
  /** The client's text, or what a mutator made of it. */
  readonly value: unknown;
  /** The same with the property's type, for the application's own code. */
  readonly typed: unknown;
  readonly dto: () => Entity;
  readonly order: SortTerm[];
}

type Evaluate = (use: Use) => Predicate | Invalid | undefined;

function comparing({ resource, name, origin, operators }: Place, condition: FieldComparison): Evaluate {
  const { field = name, operator, negated, zeroIsNull, asBoolean, wildcards } = condition;
  const path = resolvePath(resource, field) ?? new NameCheck(resource, () => origin).unknown('field', field);
  const needed = negated ? [operator, '$not'] : [operator];
  const unsuited = needed.find((each) => !operatorsFor(path, true).includes(each));
  if (unsuited)
    throw new ConfigurationError(origin, `the operator ${unsuited} doesn't suit the type of "${field}".`);

  const allowed = operatorsFor(path, operators);
  const refused = needed.find((each) => !allowed.includes(each));
  if (refused)
    return () => new Invalid('operator_not_allowed', { operator: refused, allowed: allowed.join(', ') });

  return ({ value }) => {
    if (zeroIsNull && String(value) === '0') return compare([path], { operator: '$null' }, []);
    let given = operator === '$in' && typeof value === 'string' ? value.split(',') : [value].flat();
    if (asBoolean) {
      const flag = booleanCodec.fromText(String(value));
      if (flag instanceof Invalid) return flag;
      given = [path.json ? flag : Number(flag)];
    }
    const wanted = {
      operator: operator === '$eq' && given.length !== 1 ? '$in' : operator,
      negated,
      ignoreCase: false,
    } as const;
    const values = readValues(
      { kind: 'compare', path: field, operator: wanted.operator, values: given },
      path,
    );
    if (values instanceof Invalid) return values;
    const pattern = wildcards ? asPattern({ ...wanted, values }) : undefined;
    return compare([path], pattern ?? wanted, pattern?.values ?? values);
  };
}

function wrapping({ resource, name, origin }: Place, wrapper: QueryWrapper, field = name): Evaluate {
  const sql = wrapper(sqlColumn(resource, field, origin), ':value');
  const listSql = sql.replace(/(?<=\bIN\s*\(|\bARRAY\s*\[)\s*:value\b/gi, ':...value');
  const kind = resource.fields.get(field)?.codec.kind;
  return ({ typed: value }) => {
    if (value instanceof Invalid) return value;
    if (!Array.isArray(value) || (kind === 'array' && listSql === sql))
      return bindable(resource, fragment(sql, { value }));
    if (listSql !== sql) return bindable(resource, fragment(listSql, { value }));
    return kind === 'json'
      ? fragment(sql, { value: JSON.stringify(value) })
      : new Invalid('value_count', { count: 1 });
  };
}

/** Checks a condition against its entity, and gives what runs it. Only a callback has a say without a value. */
export function evaluatorOf(place: Place, condition: FieldCondition): Evaluate {
  const evaluate = evaluatorByKind(place, condition);
  return hasCallback(condition) ? evaluate : (use) => (use.value === undefined ? undefined : evaluate(use));
}

function evaluatorByKind(place: Place, condition: FieldCondition): Evaluate {
  const { resource, name, origin } = place;
  switch (condition.kind) {
    case 'compare':
      return comparing(place, condition);
    case 'wrap':
      return wrapping(place, condition.wrapper, condition.field);
    case 'callback':
      return ({ typed, dto, order }) =>
        typed instanceof Invalid
          ? typed
          : runCallback(resource, name, condition.callback, Object.assign(dto(), { [name]: typed }), order);
    case 'fullText': {
      const document = documentOf(resource, [condition.field ?? name], condition.options, origin);
      return ({ value, order }) => {
        const given = textOf(value);
        const text = given instanceof Invalid ? given : readSearchText(given);
        const found = text instanceof Invalid ? text : matchText(resource, document, text);
        if (found instanceof Invalid) return found;
        order.push(...found.order);
        return found.where;
      };
    }
    default: {
      const parts = condition.conditions.map((each) => evaluatorOf(place, each));
      return (use) => {
        const results = parts.flatMap((part) => part(use) ?? []);
        // In `id = text OR name LIKE text`, a text that is no id still has the other way to match.
        const fitting = condition.kind === 'or' ? results.filter((each) => !(each instanceof Invalid)) : [];
        const items = allValid<Predicate>(fitting.length > 0 ? fitting : results);
        if (items instanceof Invalid) return items;
        return items.length === 0 ? undefined : (condition.kind === 'or' ? or : and)(...items);
      };
    }
  }
}
