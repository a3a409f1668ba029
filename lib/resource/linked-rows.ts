import { memo } from '../core/memo';
import { type Key, whereKeys } from './keys';
import type { EntityRelation, Resource, RowCondition } from './model';

/** A relation from its other end, which the related entity needn't declare. It serves conditions only. */
const reversed = memo((relation: EntityRelation): EntityRelation => {
  const { source, target, ownFields, targetFields, junction, metadata } = relation;
  return {
    // Plans are cached by a relation's name, so this one is no property's.
    name: `<${source.id}.${relation.name}`,
    metadata,
    source: target,
    target: source,
    ownFields: targetFields,
    targetFields: ownFields,
    junction: junction && {
      metadata: junction.metadata,
      ownColumns: junction.targetColumns,
      targetColumns: junction.ownColumns,
    },
    many: metadata.isManyToMany,
    owning: metadata.isOneToMany,
    settings: {},
    hidden: true,
    readable: false,
    creatable: false,
    updatable: false,
    get: () => undefined,
    set: () => undefined,
  };
});

/** That a row is among those which a to-many relation gives the parent with this key. */
export function linkedTo(relation: EntityRelation, parent: Key): RowCondition {
  const { source, ownFields, targetFields, junction } = relation;
  const places = ownFields.map((field) => source.key.indexOf(field));
  if (!junction && !places.includes(-1)) return whereKeys(targetFields, [places.map((at) => parent[at])]);
  return {
    kind: 'exists',
    relation: reversed(relation),
    where: whereKeys(source.key, [parent]),
    unscoped: true,
  };
}

/** The relations that `linkRoutes` names. */
export function routedRelations({ settings, relations }: Resource): EntityRelation[] {
  return [...new Set(settings.linkRoutes)].flatMap((name) => relations.get(name) ?? []);
}

/** Whether a relation has routes that add and remove one link. */
export function hasLinkChanges({ source, name, junction, updatable }: EntityRelation): boolean {
  return junction !== undefined && updatable && source.settings.linkRoutes?.includes(name) === true;
}
