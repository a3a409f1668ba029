import { nameOfHops, normalizePath, resolveRelations } from '../../query/path';
import { and, exists, isAlways, not, or } from '../../query/predicate';
import type { EntityRelation, Resource, RowCondition } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { whereOf } from '../../resource/where';
import { isExact } from './exact';
import { ORIGIN, relationsOf } from './rules';
import type { Config } from './types';

// nestjs-paginate joins the relations, and `where` and the inner joins decide about each joined row. So
// they choose the related rows as well as the rows, and a missing related row is one of nulls.

/** What one item of `where`, with the inner joins, asks of a row and of those joined to it. */
export interface Demand {
  readonly own: RowCondition[];
  readonly related: Map<EntityRelation, Demand>;
  /** Inner-joined. */
  required?: boolean;
  /** Left-joined in brackets with its inner joins, as in `LEFT JOIN (toy INNER JOIN shop)`. */
  bracketed?: boolean;
}

function demandAt(root: Demand, hops: readonly EntityRelation[]): Demand {
  return hops.reduce((demand, relation) => {
    if (!demand.related.has(relation)) demand.related.set(relation, { own: [], related: new Map() });
    return demand.related.get(relation) as Demand;
  }, root);
}

/** An object literal, of any realm. */
export function isLiteral(value: unknown): value is Entity {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** `{ author: { id: 1 } }` needs no look at the authors, unless one can be deleted. */
function isOwnLink({ owning, target, targetFields }: EntityRelation, value: Entity): boolean {
  const names = Object.keys(value);
  return owning && !target.deletedAt && names.join() === targetFields.map(({ name }) => name).join();
}

function read(demand: Demand, resource: Resource, where: unknown): void {
  if (!isLiteral(where)) return void demand.own.push(whereOf(resource, where, ORIGIN));
  for (const [key, given] of Object.entries(where)) {
    const [first, ...rest] = normalizePath(key).split('.');
    const relation = resource.relations.get(first);
    const value = rest.length > 0 ? { [rest.join('.')]: given } : given;
    if (relation && isLiteral(value) && !isOwnLink(relation, value))
      read(demandAt(demand, [relation]), relation.target, value);
    else demand.own.push(whereOf(resource, relation ? { [first]: value } : { [key]: given }, ORIGIN));
  }
}

function markBracketed(demand: Demand): void {
  const below = [...demand.related.values()];
  demand.bracketed = !demand.required && below.some(({ required }) => required) && isExact('nestedJoins');
  below.forEach(markBracketed);
}

/** What a row needs for its inner joins. */
export function joinable({ related }: Demand): RowCondition {
  return and(
    ...[...related].map(([relation, below]) =>
      below.required ? exists([relation], joinable(below)) : undefined,
    ),
  );
}

export function hasBrackets({ bracketed, related }: Demand): boolean {
  return bracketed === true || [...related.values()].some(hasBrackets);
}

/** One for each item of `where`. A row needs to meet one of them. */
export function demandsOf(resource: Resource, config: Config): Demand[] {
  const required = (config.relations ? relationsOf(resource, config) : [])
    .map((path) => (resolveRelations(resource, path) ?? []) as EntityRelation[])
    .flatMap((hops) => hops.map((_, at) => hops.slice(0, at + 1)))
    .filter((hops) => {
      const method = config.joinMethods?.[nameOfHops(hops)] ?? config.defaultJoinMethod;
      return method === 'innerJoinAndSelect';
    });
  return [config.where || {}].flat().map((where) => {
    const demand: Demand = { own: [], related: new Map() };
    read(demand, resource, where);
    for (const hops of required) demandAt(demand, hops).required = true;
    demand.related.forEach(markBracketed);
    return demand;
  });
}

/** What a condition is for a row of nulls. Hand-written SQL counts as unknown. */
function onNulls(where: RowCondition): boolean | undefined {
  if (where.kind === 'test') return where.operator === '$null' || undefined;
  if (where.kind === 'exists') return false;
  if (where.kind === 'sql') return undefined;
  if ('item' in where) {
    const inner = onNulls(where.item);
    return where.kind === 'unless' ? inner !== true : inner === undefined ? undefined : !inner;
  }
  const [all, decisive] = [where.items.map(onNulls), where.kind === 'or'];
  return all.includes(decisive) ? decisive : all.includes(undefined) ? undefined : !decisive;
}

function isMetByNulls({ own, related, required, bracketed }: Demand, inBrackets = false): boolean {
  if ((required && !inBrackets) || onNulls(and(...own)) !== true) return false;
  return [...related.values()].every((below) => isMetByNulls(below, inBrackets || bracketed));
}

/** @param except A relation to leave out. */
export function conditionOf({ own, related }: Demand, except?: EntityRelation): RowCondition {
  const joined = [...related]
    .filter(([relation]) => relation !== except)
    .map(([relation, demand]) => {
      const where = conditionOf(demand);
      if (!demand.required && isAlways(where)) return undefined;
      const some = exists([relation], where);
      if (!isMetByNulls(demand)) return some;
      return or(some, not(exists([relation], demand.bracketed ? joinable(demand) : and())));
    });
  return and(...own, ...joined);
}

/** The same condition, but blind to the related rows that the demand leaves out. */
function within(where: RowCondition, demand: Demand): RowCondition {
  if (where.kind === 'and' || where.kind === 'or')
    return { ...where, items: where.items.map((item) => within(item, demand)) };
  const below = where.kind === 'exists' && demand.related.get(where.relation);
  return below ? { ...where, where: and(conditionOf(below), within(where.where, below)) } : where;
}

/** The rows that meet a demand, and the search among the related rows that this demand shows. */
export function whereOfDemands(demands: readonly Demand[], search: RowCondition): RowCondition {
  if (isAlways(search) || demands.every(({ related }) => related.size === 0))
    return and(or(...demands.map((demand) => conditionOf(demand))), search);
  return or(...demands.map((demand) => and(conditionOf(demand), within(search, demand))));
}
