import type { AnyAbility, SubjectType } from '@casl/ability';
import type { EntityMetadata } from 'typeorm';
import { ConfigurationError } from '../core/errors/configuration.error';
import { memo } from '../core/memo';
import { ALWAYS, NEVER, test } from '../query/predicate';
import { namesOpening, type Side } from '../resource/field-rules';
import { blankEntity } from '../resource/fields/instance';
import type { Resource, RowCondition } from '../resource/model';
import type { EntityType } from '../resource/options/paths';
import { childrenOf } from '../resource/typeorm';
import { translate } from './conditions';
import { allOf, anyOf, opposite } from './connectives';

type Rule = ReturnType<AnyAbility['possibleRulesFor']>[number];

/** `ability.can(action, row, field)`, asked of all rows at once. */
export interface Question {
  readonly ability: AnyAbility;
  readonly action: string;
  readonly entity: EntityType;
  readonly field?: { readonly path: string; readonly side: Side };
  readonly subject?: (context: Pick<Resource, 'entity' | 'name'>) => SubjectType;
}

const subjectsIn = memo(
  (rules: AnyAbility['rules']) => new Set<unknown>(rules.flatMap(({ subject }) => subject as unknown)),
);

/** Asking under the wrong one of a class and its name would miss every `cannot` that has the other. */
function subjectOf({ ability, subject }: Question, resource: Resource): SubjectType {
  const { entity, name, metadata, label } = resource;
  if (subject) return subject({ entity, name });
  const { target } = metadata;
  const detected: unknown =
    typeof target === 'function' ? ability.detectSubjectType(blankEntity(metadata)) : target;
  const named = [...new Set([detected, target, metadata.name])].filter(
    (each) => each && subjectsIn(ability.rules).has(each),
  );
  const type = named[0] ?? detected;
  if (named.length <= 1 && (typeof type === 'string' || typeof type === 'function'))
    return type as SubjectType;
  throw new ConfigurationError(
    `The ability for ${label}`,
    named.length > 1
      ? 'its rules name the entity in two ways, such as by class and by name. Use one.'
      : 'its "detectSubjectType" gives no type for a new row. Give caslAccess() a "subject".',
  );
}

/** `address.city` and `address`. */
function withParents(path: string): string[] {
  return path.split('.').map((_, index, parts) => parts.slice(0, index + 1).join('.'));
}

function concerns(rule: Rule, resource: Resource, { field }: Question): boolean {
  if (!field || !rule.fields) return rule.matchesField(undefined);
  const { path, side } = field;
  // A part of a JSON value or of a related row can't be closed alone, so the whole is.
  if (rule.inverted && rule.fields.some((name) => name.startsWith(`${path}.`))) return true;
  const names = rule.inverted ? [path] : namesOpening(resource, path, side);
  return names.flatMap(withParents).some((name) => rule.matchesField(name));
}

const translations = memo((_: Rule) => new Map<Resource, RowCondition>());

function conditionOf(rule: Rule, resource: Resource): RowCondition {
  const known = translations(rule);
  const where = known.get(resource) ?? translate(resource, rule.ast);
  known.set(resource, where);
  return where;
}

/** The last rule that a row meets decides. @param of The rows' own class, which may be a child of `resource`'s. */
function decide(resource: Resource, of: Resource, question: Question): RowCondition {
  const lastFirst = question.ability
    .possibleRulesFor(question.action, subjectOf(question, of))
    .filter((rule) => concerns(rule, resource, question));
  const end = lastFirst.findIndex((rule) => !rule.conditions);
  return (end === -1 ? lastFirst : lastFirst.slice(0, end + 1)).reduceRight<RowCondition>((earlier, rule) => {
    const condition = rule.conditions ? conditionOf(rule, resource) : ALWAYS;
    return rule.inverted ? allOf([earlier, opposite(condition)]) : anyOf([earlier, condition]);
  }, NEVER);
}

/** The rows of which the ability says yes. In a table of several classes, each row goes by its own. */
export function rowsAllowed(resource: Resource, question: Question): RowCondition {
  const { resourceSet, name } = resource;
  const asked = resourceSet.resource(question.entity, name);
  const { discriminatorColumn } = resource.metadata;
  const children = childrenOf(asked.metadata);
  if (!discriminatorColumn || children.length === 0) return decide(resource, asked, question);

  const isOf = ({ discriminatorValue }: EntityMetadata): RowCondition =>
    test(resource.fieldOf(discriminatorColumn), '$eq', [discriminatorValue]);
  const wheres = [asked.metadata, ...children].map(
    (metadata) => [isOf(metadata), decide(resource, resourceSet.resource(metadata, name), question)] as const,
  );
  return wheres.every(([, where]) => where === ALWAYS) ? ALWAYS : anyOf(wheres.map(allOf));
}
