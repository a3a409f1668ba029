import type { EntityMetadata } from 'typeorm';
import { ConfigurationError } from '../../core/errors/configuration.error';
import type { EntityRelation, Resource } from '../../resource/model';
import type { EntityType } from '../../resource/options/paths';
import { varyRelation } from '../../store/relations';
import { fold } from './path-parameters';

/** One way in which a child can belong to a parent. */
export interface Link {
  /** What the `parent` option calls it: `author` on the child's side, `author.posts` on the parent's. */
  readonly name: string;
  readonly relation: EntityRelation;
  readonly onParent: boolean;
}

/** The same entity, or one that inherits its table from the other. */
function isKin(a: EntityMetadata, b: EntityMetadata): boolean {
  return a === b || a.childEntityMetadatas.includes(b) || b.childEntityMetadatas.includes(a);
}

function leadingTo(from: Resource, to: Resource): EntityRelation[] {
  return [...from.relations.values()].filter(({ metadata }) =>
    isKin(metadata.inverseEntityMetadata, to.metadata),
  );
}

export function linksBetween(child: Resource, parent: Resource, parentName: string): Link[] {
  return [
    ...leadingTo(child, parent).map((relation) => ({ name: relation.name, relation, onParent: false })),
    ...leadingTo(parent, child).map((relation) => ({
      name: `${parentName}.${relation.name}`,
      relation,
      onParent: true,
    })),
  ];
}

export function linkNamed(links: readonly Link[], name: string | undefined): Link | undefined {
  return links.find((link) => link.name === name) ?? links.find((link) => link.relation.name === name);
}

/** The only link, or the child's relation that is named like the parent. Nothing where they are unrelated. */
export function obviousLink(links: readonly Link[], parentName: string, origin: string): Link | undefined {
  const own = links.filter((link) => !link.onParent);
  const mirrors = ({ relation, onParent }: Link): boolean =>
    onParent && own.some((link) => link.relation.metadata.inverseRelation === relation.metadata);
  const distinct = links.filter((link) => !mirrors(link));
  if (distinct.length <= 1) return distinct[0];
  const namesake = own.find((link) => fold(link.name) === fold(parentName));
  if (namesake) return namesake;
  throw new ConfigurationError(
    origin,
    `it can belong to "${parentName}" in more than one way. Set the "parent" option to ` +
      `${distinct.map((link) => `"${link.name}"`).join(' or ')}, or to false.`,
  );
}

function reversed(relation: EntityRelation, child: Resource): Partial<EntityRelation> {
  const { junction, source, ownFields, targetFields } = relation;
  return {
    source: child,
    target: source,
    owning: !relation.owning && !junction,
    ownFields: targetFields.map((field) => child.fieldOf(field.column)),
    targetFields: ownFields,
    junction: junction && {
      ...junction,
      ownColumns: junction.targetColumns,
      targetColumns: junction.ownColumns,
    },
  };
}

/** The link as a relation from the child, whichever side declares it, on the child's data source. */
export function relationToParent({ relation: described, onParent }: Link, child: Resource): EntityRelation {
  const owner = onParent ? child.resourceSet.resource(described.source.metadata.target as EntityType) : child;
  const relation = owner.relations.get(described.name) as EntityRelation;
  return varyRelation(relation, {
    ...(onParent && reversed(relation, child)),
    name: `parent by ${onParent ? owner.id : ''}.${relation.name}`,
    // Whether a deleted parent counts is for its own binding to say.
    settings: { withDeleted: true },
  });
}
