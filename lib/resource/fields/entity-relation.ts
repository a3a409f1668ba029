import type { ColumnField, EntityRelation, Junction, Resource } from '../model';
import type { RelationSettings } from '../options/settings';
import type { ColumnMetadata, Entity, RelationMetadata } from '../typeorm';
import { relationAccess } from './access';
import { relationAccessor } from './accessor';
import { countFieldOf } from './count-field';

interface Columns {
  readonly own: readonly ColumnMetadata[];
  readonly target: readonly ColumnMetadata[];
  readonly junction?: Junction;
}

function referenced(columns: readonly ColumnMetadata[]): ColumnMetadata[] {
  return columns.map((column) => column.referencedColumn as ColumnMetadata);
}

function columnsOf(relation: RelationMetadata): Columns {
  const owner = relation.isOwning ? relation : (relation.inverseRelation as RelationMetadata);
  if (!relation.isManyToMany) {
    const [foreign, primary] = [owner.joinColumns, referenced(owner.joinColumns)];
    return relation.isOwning ? { own: foreign, target: primary } : { own: primary, target: foreign };
  }
  const sides = [owner.joinColumns, owner.inverseJoinColumns];
  const [own, target] = relation.isOwning ? sides : sides.toReversed();
  const junction = {
    metadata: owner.junctionEntityMetadata as Junction['metadata'],
    ownColumns: own.map((column) => column.databaseName),
    targetColumns: target.map((column) => column.databaseName),
  };
  return { own: referenced(own), target: referenced(target), junction };
}

/** Why a relation can't be followed, and the remedy. TypeORM starts with such a one, and fails when it is used. */
export function flawOf(relation: RelationMetadata): string | undefined {
  const name = `${relation.entityMetadata.name}.${relation.propertyPath}`;
  const owner = relation.isOwning ? relation : relation.inverseRelation;
  const decorator = relation.isManyToMany ? '@JoinTable()' : '@JoinColumn()';
  if (!owner) {
    const remedy = relation.isOneToMany
      ? 'Name its @ManyToOne()'
      : `Add ${decorator}, or name the side that has it`;
    return `${name} has no inverse side in ${relation.inverseEntityMetadata.name}. ${remedy}.`;
  }
  const columns = [...owner.joinColumns, ...(relation.isManyToMany ? owner.inverseJoinColumns : [])];
  const fits = relation.isManyToMany === owner.isManyToMany;
  if (!fits) return `${name} and its inverse side are of different kinds. Make them match.`;
  return columns.length > 0 && columns.every((column) => column.referencedColumn)
    ? undefined
    : `neither side of ${name} has ${relation.isOneToMany ? '@ManyToOne()' : decorator}. Add it to one.`;
}

/** The target is looked up on first use, as entities refer to each other. */
export class ResourceRelation implements EntityRelation {
  readonly name: string;
  readonly many: boolean;
  readonly owning: boolean;
  readonly hidden: boolean;
  readonly readable: boolean;
  readonly creatable: boolean;
  readonly updatable: boolean;
  readonly ownFields: readonly ColumnField[];
  readonly junction?: Junction;
  readonly settings: RelationSettings;
  readonly count?: ColumnField;
  readonly get: (entity: Entity) => unknown;
  readonly set: (entity: Entity, value: unknown) => void;
  private readonly targetColumns: readonly ColumnMetadata[];
  private resolved?: { target: Resource; fields: readonly ColumnField[] };

  constructor(
    readonly source: Resource,
    readonly metadata: RelationMetadata,
  ) {
    const columns = columnsOf(metadata);
    this.name = metadata.propertyPath;
    this.many = metadata.isOneToMany || metadata.isManyToMany;
    this.owning = metadata.isWithJoinColumn;
    ({
      hidden: this.hidden,
      readable: this.readable,
      creatable: this.creatable,
      updatable: this.updatable,
    } = relationAccess(source.metadata, metadata, source.settings));
    ({ get: this.get, set: this.set } = relationAccessor(metadata));
    this.ownFields = columns.own.map((column) => source.fieldOf(column));
    this.targetColumns = columns.target;
    this.junction = columns.junction;
    this.settings = source.settings.relationOptions?.[this.name] ?? {};
    this.count = countFieldOf(this);
  }

  get target(): Resource {
    return this.resolve().target;
  }

  get targetFields(): readonly ColumnField[] {
    return this.resolve().fields;
  }

  private resolve(): { target: Resource; fields: readonly ColumnField[] } {
    if (this.resolved) return this.resolved;
    const target = this.source.resourceSet.resource(this.metadata.inverseEntityMetadata);
    return (this.resolved = { target, fields: this.targetColumns.map((column) => target.fieldOf(column)) });
  }
}
