import type { FindOperator } from 'typeorm';
import { ConfigurationError, didYouMean } from '../core/errors/configuration.error';
import { Invalid } from '../query/codecs/codec';
import { fragment } from '../query/fragment';
import { and, exists, isAlways, NEVER, not, or, ROW, type Test, test } from '../query/predicate';
import type { ColumnField, EntityRelation, Resource, RowCondition } from './model';
import { type Entity, isTypeOrm } from './typeorm';

const COMPARISONS: Readonly<Record<string, Test['operator']>> = {
  lessThan: '$lt',
  lessThanOrEqual: '$lte',
  moreThan: '$gt',
  moreThanOrEqual: '$gte',
};

function isOperator(value: unknown): value is FindOperator<unknown> {
  return isTypeOrm(value, 'FindOperator') || isTypeOrm(value, 'EqualOperator');
}

function isRecord(value: unknown): value is Entity {
  return (
    typeof value === 'object' &&
    value !== null &&
    !(value instanceof Date) &&
    !ArrayBuffer.isView(value) &&
    !isOperator(value)
  );
}

/** In a where object: a function that gives the resource a condition which no where object can spell. */
export const PREDICATE = '$predicate';

/** Reads a TypeORM where object by one rule on both TypeORM lines: `undefined` never widens a query. */
class WhereReader {
  constructor(
    private readonly origin: string,
    private readonly inScope: boolean,
  ) {}

  read(resource: Resource, where: unknown, prefix = ''): RowCondition {
    if (Array.isArray(where)) {
      const choices = where.map((each) => this.read(resource, each, prefix));
      // So that a bulk delete can tell that `[{ … }, {}]` is no condition.
      return choices.find(isAlways) ?? or(...choices);
    }
    if (!isRecord(where) || where instanceof Promise)
      this.fail(`needs a where object for ${resource.label}, but got ${String(where)}.`);
    return and(...Object.entries(where).map(([key, value]) => this.property(resource, prefix + key, value)));
  }

  private fail(problem: string): never {
    throw new ConfigurationError(this.origin, problem);
  }

  private property(resource: Resource, name: string, value: unknown): RowCondition {
    if (name === PREDICATE && typeof value === 'function')
      return (value as (of: Resource) => RowCondition)(resource);
    if (value === undefined)
      this.fail(`"${name}" is undefined, which would match every ${resource.label}. Use null to match NULL.`);
    const field = resource.fields.get(name);
    const relation = resource.relations.get(name);
    if (field && !(relation && isRecord(value))) return this.value(resource, field, value);
    if (relation) return this.relation(relation, value);

    const names = [...resource.fields.keys(), ...resource.relations.keys()];
    if (names.some((each) => each.startsWith(`${name}.`))) return this.read(resource, value, `${name}.`);
    return this.fail(`names "${name}", which ${resource.label} doesn't have.${didYouMean(name, names)}`);
  }

  private relation(relation: EntityRelation, value: unknown): RowCondition {
    const { source, target, ownFields, targetFields } = relation;
    const through = (where: RowCondition): RowCondition =>
      ({ ...exists([relation], where), unscoped: this.inScope }) as RowCondition;
    if (value === true) return through(and());
    if (Array.isArray(value)) return or(...value.map((each) => this.relation(relation, each)));
    if (!isRecord(value)) {
      if (relation.owning && ownFields.length === 1) return this.value(source, ownFields[0], value);
      if (value === null || (isOperator(value) && value.type === 'isNull')) return not(through(and()));
      if (isOperator(value) && value.type === 'not')
        return not(this.relation(relation, value.child ?? value.value));
      if (target.key.length === 1) return through(this.value(target, target.key[0], value));
      return this.fail(`"${relation.name}" needs a where object, as ${target.label} has a composite key.`);
    }
    // A whole entity stands for its key. The key alone needs no look at the related table.
    const isEntity = typeof target.metadata.target === 'function' && value instanceof target.metadata.target;
    const keyFields = relation.owning ? targetFields : target.key;
    const isKey =
      Object.keys(value).length === keyFields.length && keyFields.every((field) => field.name in value);
    if (!isEntity && !(isKey && relation.owning)) return through(this.read(target, value));
    if (!relation.owning)
      return through(and(...keyFields.map((field) => this.value(target, field, field.get(value)))));
    return and(...ownFields.map((field, index) => this.value(source, field, keyFields[index].get(value))));
  }

  private value(resource: Resource, field: ColumnField, value: unknown): RowCondition {
    if (value === null) return test(field, '$null');
    if (!isOperator(value)) return this.compare(field, '$eq', [value]);

    const operand: unknown = value.value;
    const each = (): RowCondition[] =>
      (operand as unknown[]).map((item) => this.value(resource, field, item));
    const elements = (): RowCondition[] =>
      (operand as unknown[]).map((item) => test(field, '$contains', [item]));
    switch (value.type) {
      case 'equal':
        return this.value(resource, field, operand);
      case 'not':
        return not(this.value(resource, field, value.child ?? operand));
      case 'and':
        return and(...each());
      case 'or':
        return or(...each());
      case 'isNull':
        return test(field, '$null');
      case 'in':
      case 'any':
        return this.compare(field, '$in', operand as unknown[]);
      case 'between':
        return this.compare(field, '$btw', operand as unknown[]);
      case 'like':
      case 'ilike':
        if (typeof operand !== 'string') this.fail(`the pattern for "${field.name}" is ${String(operand)}.`);
        return { ...test(field, '$like', [operand]), ignoreCase: value.type === 'ilike' };
      case 'arrayContains':
        return and(...elements());
      case 'arrayOverlap':
        return or(...elements());
      case 'arrayContainedBy':
        return test(field, '$within', [operand]);
      case 'jsonContains':
        return test(field, '$contains', [operand]);
      case 'raw':
        return this.raw(resource, field, value);
      default:
        return this.compare(field, COMPARISONS[value.type], [operand]);
    }
  }

  private raw({ dataSource }: Resource, field: ColumnField, operator: FindOperator<unknown>): RowCondition {
    const column = `${ROW}.${dataSource.driver.escape(field.column.databaseName)}`;
    const sql = operator.getSql ? operator.getSql(column) : `${column} = ${String(operator.value)}`;
    return fragment(sql, operator.objectLiteralParameters);
  }

  /** Values often come straight from a header or a token, as text: one that can't be the column's matches nothing. */
  private compare(field: ColumnField, operator: Test['operator'], given: readonly unknown[]): RowCondition {
    if (!Array.isArray(given as unknown)) this.fail(`the list for "${field.name}" is ${String(given)}.`);
    const values = given.map((value) => {
      if (value === undefined) this.fail(`a value for "${field.name}" is undefined.`);
      if (field.column.transformer || value === null) return value;
      if (isRecord(value) && field.codec.kind !== 'array')
        this.fail(`"${field.name}" can't be compared with an object.`);
      return typeof value === 'object' ? value : field.codec.fromText(String(value));
    });
    const valid = values.filter((value) => !(value instanceof Invalid));
    return valid.length === values.length || operator === '$in' ? test(field, operator, valid) : NEVER;
  }
}

/**
 * A TypeORM where object as a predicate.
 * @param origin Where it came from, for the error about an `undefined` value or an unknown name.
 */
export function whereOf(
  resource: Resource,
  where: unknown,
  origin: string,
  { inScope = false } = {},
): RowCondition {
  return new WhereReader(origin, inScope).read(resource, where);
}
