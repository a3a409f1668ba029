import { ConfigurationError, didYouMean } from '../core/errors/configuration.error';
import { followRelations } from '../query/path';
import { ALWAYS, isNever, NEVER } from '../query/predicate';
import type { EntityRelation, Resource, RowCondition } from '../resource/model';
import { compareColumn, holdsOn, Untranslatable } from './comparisons';
import { allOf, anyOf, opposite } from './connectives';

/** A rule's conditions as CASL has parsed them. */
interface Node {
  readonly operator: string;
  readonly value: unknown;
  readonly field?: unknown;
}

const OPPOSITES: Readonly<Record<string, string>> = { ne: 'eq', nin: 'in' };

/** As in any scope, the related entity's own scope has no say. */
function some(relation: EntityRelation, where: RowCondition): RowCondition {
  return isNever(where) ? NEVER : { kind: 'exists', relation, where, unscoped: true };
}

function compareRelation(relation: EntityRelation, { operator, value }: Node): RowCondition {
  if (relation.many && operator === 'elemMatch') return some(relation, read(relation.target, value as Node));
  if (!relation.many && operator === 'eq' && value === null) return opposite(some(relation, ALWAYS));
  throw new Untranslatable(
    `it is a relation. Name one of its columns, as in "${relation.name}.${relation.target.key[0].name}".`,
  );
}

function compareAt(resource: Resource, path: string, node: Node): RowCondition {
  const { operator, value } = node;
  const field = resource.fields.get(path);
  if (field) return compareColumn(field, operator, value);

  const [relation] = followRelations(resource, path).hops as (EntityRelation | undefined)[];
  if (!relation) {
    const names = [...resource.fields.keys(), ...resource.relations.keys()];
    throw new Untranslatable(`${resource.label} has no such column.${didYouMean(path, names)}`);
  }
  if (relation.name === path) return compareRelation(relation, node);
  const rest = path.slice(relation.name.length + 1);
  const related = some(relation, compareAt(relation.target, rest, node));
  const holdsWithout = !relation.many && holdsOn({ row: null }, `row.${rest}`, operator, value);
  return holdsWithout ? anyOf([related, opposite(some(relation, ALWAYS))]) : related;
}

function compare(resource: Resource, path: string, { operator, value }: Node): RowCondition {
  if ([value].flat().includes(undefined))
    throw new Untranslatable('the value is undefined. Use null to match NULL.');
  if (Object.hasOwn(OPPOSITES, operator))
    return opposite(compareAt(resource, path, { operator: OPPOSITES[operator], value }));
  if (operator !== 'all') return compareAt(resource, path, { operator, value });

  const { hops, model, rest } = followRelations(resource, path);
  const isList = hops.some(({ many }) => many) || model.fields.get(rest)?.codec.kind === 'array';
  const values = value as unknown[];
  if (!isList || values.length === 0)
    throw new Untranslatable('it needs some values, and a list to find them in.');
  return allOf(values.map((each) => compareAt(resource, path, { operator: 'eq', value: each })));
}

function read(resource: Resource, node: Node): RowCondition {
  const { operator, value, field } = node;
  const fail = (problem: string): never => {
    throw new ConfigurationError(`The ability for ${resource.label}`, problem);
  };
  if (typeof field === 'string') {
    try {
      return compare(resource, field, node);
    } catch (error) {
      if (!(error instanceof Untranslatable)) throw error;
      return fail(`$${operator} on "${field}" can't become SQL, as ${error.message}`);
    }
  }
  const items = (): RowCondition[] => (value as Node[]).map((item) => read(resource, item));
  if (operator === 'and') return allOf(items());
  if (operator === 'or') return anyOf(items());
  if (operator === 'nor' || operator === 'not') return opposite(anyOf(items()));
  return fail(`$${operator} can't become SQL.`);
}

/** The rows that meet a rule's conditions. Throws rather than guess at what it can't say in SQL. */
export function translate(resource: Resource, ast: Node | undefined): RowCondition {
  if (ast) return read(resource, ast);
  throw new ConfigurationError(
    `The ability for ${resource.label}`,
    "a rule's conditions are a function, which can't become SQL. Use createMongoAbility().",
  );
}
