import { ConfigurationError } from '../../core/errors/configuration.error';
import { Invalid } from '../codecs/codec';
import type { Model } from '../model';
import { type Path, pathTo, resolvePath } from '../path';
import { ALWAYS, and, exists, NEVER, not, or, type Predicate, type Test } from '../predicate';
import { untypedField } from './model';
import { isItem } from './property';

/** TypeORM's `FindOperator`, known by its mark: arrays work without that package. */
interface FindOperator {
  readonly type: string;
  readonly value: unknown;
  readonly child?: FindOperator;
}

const MARKS: readonly unknown[] = [Symbol.for('FindOperator'), Symbol.for('EqualOperator')];

const OF_ONE_VALUE: Readonly<Record<string, Test['operator'] | undefined>> = {
  lessThan: '$lt',
  lessThanOrEqual: '$lte',
  moreThan: '$gt',
  moreThanOrEqual: '$gte',
  like: '$like',
  ilike: '$like',
  arrayContainedBy: '$within',
  jsonContains: '$contains',
};

function operatorIn(value: unknown): FindOperator | undefined {
  return isItem(value) && MARKS.includes(value['@instanceof'])
    ? (value as unknown as FindOperator)
    : undefined;
}

class ArrayWhere {
  constructor(private readonly origin: string) {}

  /** @param name What `where` is about: a property, or with `''` the item itself. */
  read(model: Model, name: string, where: unknown): Predicate {
    if (where === undefined) this.fail(`"${name}" is undefined. Use null to match a missing value.`);
    const path = resolvePath(model, name) ?? pathTo(untypedField(name));
    const operator = operatorIn(where);
    if (operator?.type === 'not') return not(this.read(model, name, operator.child ?? operator.value));
    const relation = model.relations.get(name);
    if (relation) {
      if (where === null || operator?.type === 'isNull') return not(exists([relation], ALWAYS));
      if (where === true) return exists([relation], ALWAYS);
      const isKey = operator !== undefined || typeof where !== 'object';
      return exists([relation], this.read(relation.target, isKey ? 'id' : '', where));
    }
    if (operator) return this.apply(operator, path, (each) => this.read(model, name, each));
    if (Array.isArray(where)) {
      if (path.field.codec.kind === 'array') this.fail(`"${name}" is a list: use ArrayContains().`);
      return or(...where.map((each) => this.read(model, name, each)));
    }
    if (isItem(where)) {
      const prefix = name && `${name}.`;
      return and(...Object.entries(where).map(([key, each]) => this.read(model, prefix + key, each)));
    }
    if (name === '') this.fail(`needs a where object, but got ${String(where)}.`);
    return where === null ? this.test(path, '$null', []) : this.test(path, '$eq', [where]);
  }

  private apply({ type, value }: FindOperator, path: Path, read: (where: unknown) => Predicate): Predicate {
    const list = (): unknown[] =>
      Array.isArray(value) ? value : this.fail(`the list for "${path.name}" is ${String(value)}.`);
    if (type === 'equal') return read(value);
    if (type === 'isNull') return read(null);
    if (type === 'and' || type === 'or') return (type === 'and' ? and : or)(...list().map(read));
    if (type === 'in' || type === 'any') return this.test(path, '$in', list());
    if (type === 'between') return this.test(path, '$btw', list());
    if (type === 'arrayContains' || type === 'arrayOverlap') {
      return (type === 'arrayContains' ? and : or)(
        ...list().map((each) => this.test(path, '$contains', [each])),
      );
    }
    const operator = OF_ONE_VALUE[type] ?? this.fail(`"${path.name}" uses SQL, which an array can't run.`);
    return this.test(path, operator, [value], type === 'ilike');
  }

  /** Text from a header or a token takes the field's type, and matches nothing if it can't. */
  private test(path: Path, operator: Test['operator'], given: unknown[], ignoreCase = false): Predicate {
    if (given.includes(undefined)) this.fail(`a value for "${path.name}" is undefined.`);
    const { element, ...codec } = path.field.codec;
    const values = given
      .map((each) =>
        typeof each === 'string' && operator !== '$like' ? (element ?? codec).fromText(each) : each,
      )
      .filter((each) => !(each instanceof Invalid));
    if (values.length < given.length && operator !== '$in') return NEVER;
    return { kind: 'test', paths: [path], operator, values, ignoreCase };
  }

  private fail(problem: string): never {
    throw new ConfigurationError(this.origin, problem);
  }
}

/**
 * A TypeORM where object as a predicate on an array's items. A name that no item has counts as null.
 * @param origin Where it came from, for the error about `undefined` or `Raw()`.
 */
export function whereOfArray(model: Model, where: unknown, origin: string): Predicate {
  return new ArrayWhere(origin).read(model, '', where);
}
