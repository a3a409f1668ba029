import { ConfigurationError } from '../../core/errors/configuration.error';
import { fault } from '../../core/errors/fault';
import { invalidBody } from '../../core/errors/refusals';
import { ensureHolder, holderOf } from '../../resource/fields/accessor';
import type { EntityRelation, Resource } from '../../resource/model';
import { copyUnmapped } from '../../resource/row-shape';
import { childrenOf, type Entity, isDeclaredIn, metadataOfRow } from '../../resource/typeorm';
import { cameBack } from './changes';
import { assignSpellings } from './spellings';

export { copyOf } from '../../resource/fields/instance';
export { copyUnmapped } from '../../resource/row-shape';

/** With single-table inheritance, a value for another class's property would be stored and never seen. */
function assertOwnClass({ metadata, fields, relations }: Resource, data: Entity, entity: Entity): void {
  const own = metadataOfRow(metadata, entity);
  const members = [
    ...[...fields.values()].map((field) => ({ member: field, mapping: field.column })),
    ...[...relations.values()].map((relation) => ({ member: relation, mapping: relation.metadata })),
  ];
  // An included relation is answered as empty on the rows of every class.
  const strays = members.filter(
    ({ member, mapping }) => [member.get(data) ?? []].flat().length > 0 && !isDeclaredIn(own, mapping),
  );
  if (strays.length > 0)
    throw invalidBody(strays.map(({ member: { name } }) => fault(name, 'unknown_field', { name })));
}

/** In a new row, an embedded object that is given at all starts with its initialisers' values. */
function initialiseEmbeddeds({ metadata }: Resource, data: Entity, entity: Entity): void {
  for (const embedded of metadata.allEmbeddeds) {
    if (!holderOf(data, embedded) || holderOf(entity, embedded)) continue;
    ensureHolder(entity, embedded.parentEmbeddedMetadata)[embedded.propertyName] = embedded.create();
  }
}

/**
 * Puts data on an entity. A to-one relation gives its key alone, so the related row is never written.
 * @param previous The stored row, in an update. What only repeats it is left alone.
 * @param unchanged Links that aren't taken from the data: nested children, and those given as an answer shows them.
 */
export function assign(
  resource: Resource,
  data: Entity,
  entity: Entity,
  previous?: Entity,
  unchanged?: ReadonlySet<EntityRelation>,
): void {
  const { metadata, relations } = resource;
  for (const { propertyPath } of metadata.lazyRelations) {
    if (relations.get(propertyPath)?.get(data) instanceof Promise)
      throw new ConfigurationError(resource.label, `"${propertyPath}" was given a promise. Await it first.`);
  }
  if (metadata.childEntityMetadatas.length > 0 && childrenOf(metadata).length > 0)
    assertOwnClass(resource, data, entity);
  if (!previous) initialiseEmbeddeds(resource, data, entity);

  for (const field of resource.columns) {
    const value = field.implicit ? undefined : field.get(data);
    if (value === undefined) continue;
    const isUnchanged =
      previous &&
      (cameBack(field, value, field.get(previous)) ||
        unchanged?.has(relations.get(field.name) as EntityRelation));
    if (!isUnchanged) field.set(entity, value);
  }
  assignSpellings(resource, data, entity, previous, unchanged);
  for (const relation of relations.values()) {
    const value = relation.owning ? undefined : relation.get(data);
    if (value !== undefined) relation.set(entity, value);
  }
  for (const ids of resource.relationIds)
    if (ids.link.junction && ids.get(data) !== undefined) ids.set(entity, ids.get(data));
  copyUnmapped(resource, data, entity);
}
