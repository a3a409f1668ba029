import type { EntityMetadata } from 'typeorm';
import { memo } from '../../core/memo';
import { NameCheck } from '../../query/check/list-options.check';
import type { ColumnField, EntityRelation, Resource } from '../../resource/model';
import { markField } from './delete-date';

/** The resource, and with single-table inheritance those of the other classes that its rows can be of. */
const familyOf = memo((resource: Resource): Resource[] => {
  const { metadata, resourceSet, dataSource } = resource;
  const parents = dataSource.entityMetadatas.filter((each) => each.childEntityMetadatas.includes(metadata));
  return [
    resource,
    ...[...parents, ...metadata.childEntityMetadatas].map((each) => resourceSet.resource(each)),
  ];
});

function declaredCascade(resource: Resource): EntityRelation[] {
  const check: NameCheck = new NameCheck(resource, (option) => resource.originOf(option));
  return (resource.settings.cascade ?? []).map((name) => {
    check.relations('cascade', [name], { mayBeHidden: true });
    const relation = resource.relations.get(name);
    if (!relation)
      check.fail('cascade', `names the path "${name}". List each step in the "cascade" of its own entity.`);
    for (const end of [resource, relation.target]) {
      if (!end.deletedAt)
        check.fail('cascade', `names "${name}", but ${end.label} has no @DeleteDateColumn(). Add one.`);
      if (markField(end).codec.kind !== 'timestamp')
        check.fail('cascade', `names "${name}", so the delete date of ${end.label} must be a timestamp.`);
    }
    return relation;
  });
}

/** The relations that a delete of this resource's rows follows. */
export const cascadeOf = memo((resource: Resource) => [
  ...new Set(familyOf(resource).flatMap(declaredCascade)),
]);

/** The resources of the entities that have a relation to this one's table. */
export function resourcesRelatedTo({ dataSource, resourceSet, metadata }: Resource): Resource[] {
  const isRelated = ({ relations }: EntityMetadata): boolean =>
    relations.some((each) => each.inverseEntityMetadata.tablePath === metadata.tablePath);
  return dataSource.entityMetadatas.filter(isRelated).map((each) => resourceSet.resource(each));
}

export function sharesTable(a: Resource, b: Resource): boolean {
  return a.metadata.tablePath === b.metadata.tablePath;
}

/** The relations by which a delete of other rows reaches this resource's. */
export const cascadeInto = memo((resource: Resource) =>
  resourcesRelatedTo(resource)
    .flatMap(declaredCascade)
    .filter(({ target }) => sharesTable(target, resource)),
);

/** Every resource that a delete can reach, this one included. */
export const reachOf = memo((resource: Resource) => {
  const reached = new Set([resource]);
  for (const each of reached) for (const { target } of cascadeOf(each)) reached.add(target);
  return [...reached];
});

export function allowsHardDelete(resource: Resource): boolean {
  return familyOf(resource).every(({ settings }) => settings.allowHardDelete !== false);
}

/** In milliseconds. Classes that share a table keep its rows for as long as any of them asks. */
export function retentionOf(resource: Resource): number {
  if (resource.settings.retentionMs === undefined || !allowsHardDelete(resource)) return Infinity;
  return Math.max(...familyOf(resource).map(({ settings }) => settings.retentionMs ?? 0));
}

type DeletedBy = NonNullable<Resource['settings']['deletedBy']> & { readonly field: ColumnField };

/** Nothing where the entity lacks the column, as the app-wide option is for those that have it. */
export const deletedByOf = memo((resource: Resource): DeletedBy | undefined => {
  const setting = familyOf(resource).find(({ settings }) => settings.deletedBy)?.settings.deletedBy;
  if (!setting) return undefined;
  const relation = resource.relations.get(setting.column);
  const link = relation?.owning && relation.ownFields.length === 1 ? relation.ownFields[0] : undefined;
  const named = resource.fields.get(setting.column);
  const field = named?.aliasOf ?? named ?? link;
  return field && { ...setting, field };
});
