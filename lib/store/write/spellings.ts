import { fault } from '../../core/errors/fault';
import { invalidBody } from '../../core/errors/refusals';
import { memo } from '../../core/memo';
import { emptiedBy } from '../../resource/body/body-shape';
import { type Accessor, isRow } from '../../resource/fields/accessor';
import { hashOfKey, isComplete, keyOf } from '../../resource/keys';
import type { ColumnField, EntityRelation, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';

type Claim = readonly [field: ColumnField, value: unknown];

/** A way to set columns other than by their own properties: a relation, a `@RelationId`, a second property. */
interface Spelling {
  readonly name: string;
  readonly get: Accessor['get'];
  readonly relation?: EntityRelation;
  readonly alias?: ColumnField;
  /** What a given value says of each column. */
  claims(given: unknown): Claim[];
}

function linkSpelling(relation: EntityRelation, { name, get }: { name: string } & Accessor): Spelling {
  const { ownFields, targetFields } = relation;
  const emptied = emptiedBy(relation).map((field): Claim => [field, null]);
  const claims = (given: unknown): Claim[] => {
    if (given === null) return emptied;
    const parts = ownFields.map((field, at): Claim => [
      field,
      isRow(given) ? targetFields[at].get(given) : given,
    ]);
    return parts.filter(([, value]) => value !== undefined);
  };
  return { name, get, relation, claims };
}

function aliasSpelling(alias: ColumnField, field: ColumnField): Spelling {
  const convert = (value: unknown): unknown => {
    if (alias.column.transformer === field.column.transformer) return value;
    const stored = alias.toDatabase(value);
    return field.fromDatabase ? field.fromDatabase(stored) : stored;
  };
  return { name: alias.name, get: alias.get, alias, claims: (given) => [[field, convert(given)]] };
}

const spellingsOf = memo(({ relations, relationIds, fields }: Resource): Spelling[] => [
  ...[...fields.values()].flatMap((field) => (field.aliasOf ? aliasSpelling(field, field.aliasOf) : [])),
  ...[...relations.values()]
    // A relation on its foreign key's own property is that property.
    .filter(({ owning, name, ownFields }) => owning && !(ownFields.length === 1 && fields.has(name)))
    .map((relation) => linkSpelling(relation, relation)),
  ...relationIds
    .filter(({ spellsLink, link }) => spellsLink && link.owning)
    .map((ids) => linkSpelling(ids.link, ids)),
]);

export function isSameKey(a: unknown, b: unknown): boolean {
  const isEmpty = (value: unknown): boolean => value === null || value === undefined;
  return isEmpty(a) || isEmpty(b) ? isEmpty(a) === isEmpty(b) : hashOfKey([a]) === hashOfKey([b]);
}

function ownValue(field: ColumnField, data: Entity): unknown {
  return field.implicit ? undefined : field.get(data);
}

/** The value that data gives a column, in any spelling. */
export function givenValue(resource: Resource, data: Entity, field: ColumnField): unknown {
  let value = ownValue(field, data);
  for (const { get, claims, relation } of spellingsOf(resource)) {
    const given = value === undefined ? get(data) : undefined;
    if (given === undefined) continue;
    value = claims(given).find(([claimed]) => claimed === field)?.[1];
    // An empty link speaks for the columns that it leaves alone too, if they have no other voice.
    if (value === undefined && given === null && relation?.ownFields.includes(field)) value = null;
  }
  return value;
}

/** How many spellings of a link the data has. */
export function countSpellings(resource: Resource, data: Entity, link: EntityRelation): number {
  const others = spellingsOf(resource).filter(
    ({ get, relation, alias }) =>
      (relation === link || link.ownFields.includes(alias?.aliasOf as ColumnField)) &&
      get(data) !== undefined,
  );
  const hasOwn = link.ownFields.every(
    (field) => field.name !== link.name && ownValue(field, data) !== undefined,
  );
  return others.length + Number(hasOwn);
}

/**
 * Sets the columns that data gives by other spellings than their own properties. Of spellings that
 * differ, the one that changes the row wins; two that change it differently are refused.
 * @param unchanged Links that the data gives as an answer shows them, which isn't as they are stored.
 */
export function assignSpellings(
  resource: Resource,
  data: Entity,
  entity: Entity,
  previous?: Entity,
  unchanged?: ReadonlySet<EntityRelation>,
): void {
  let changers: Map<ColumnField, string> | undefined;
  for (const { name, get, claims, relation, alias } of spellingsOf(resource)) {
    const given = get(data);
    if (given === undefined || (relation?.name === name && unchanged?.has(relation))) continue;
    if (given === null && relation && previous && !isComplete(keyOf(relation.ownFields, previous))) continue;
    if (alias && previous && alias.get(previous) !== undefined && isSameKey(alias.get(previous), given))
      continue;
    alias?.set(entity, given);
    for (const [field, value] of claims(given)) {
      const [stored, own] = [previous && field.get(previous), ownValue(field, data)];
      const isChangedByOwn = own !== undefined && !isSameKey(own, stored);
      const other = changers?.get(field) ?? (isChangedByOwn ? field.name : undefined);
      if (isSameKey(value, stored)) {
        // In a new row, null still overrides a default.
        if (!previous && other === undefined) field.set(entity, value);
        continue;
      }
      if (other !== undefined && other !== name && !isSameKey(field.get(entity), value))
        throw invalidBody([fault(name, 'conflicting_link', { other })]);
      if (other === undefined) field.set(entity, value);
      (changers ??= new Map()).set(field, name);
    }
  }
}

/** After hooks: lets `entity.author = …` set an exposed `authorId`, as it does under TypeORM. */
export function followRelations(resource: Resource, entity: Entity): void {
  for (const { name, relation, get, claims } of spellingsOf(resource)) {
    const given = relation?.name === name ? get(entity) : undefined;
    // A null may only be an implicit column's own.
    if (given === undefined || (given === null && relation?.ownFields.some((field) => field.implicit)))
      continue;
    for (const [field, value] of claims(given))
      if (!field.implicit && (value !== null || field.nullable)) field.set(entity, value);
  }
}
