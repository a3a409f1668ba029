import type { DataSource, EntityMetadata } from 'typeorm';
import { ConfigurationError } from '../core/errors/configuration.error';
import type { Exposure } from '../query/model';
import { lists } from './fields/access';
import { fieldsOf } from './fields/column-field';
import { flawOf, ResourceRelation } from './fields/entity-relation';
import { relationIdsOf } from './fields/relation-ids';
import { listRules } from './list-rules';
import type { ResourceSet, ColumnField, EntityRelation, ListRules, RelationIds, Resource } from './model';
import type { Layer } from './options/declaration';
import { mergeSettings } from './options/merge';
import type { EntityType } from './options/paths';
import type { Settings } from './options/settings';
import type { ColumnMetadata } from './typeorm';

let lastId = 0;

/** Whether no two rows share these columns' values. `amongLive` also takes an index that leaves deleted rows out. */
export function isUnique(
  metadata: EntityMetadata,
  fields: readonly ColumnField[],
  { amongLive = false } = {},
): boolean {
  const indices = metadata.indices.filter((index) => index.isUnique && (amongLive || !index.where));
  const keys = [metadata.primaryColumns, ...[...metadata.uniques, ...indices].map((each) => each.columns)];
  const among = (column: ColumnMetadata): boolean =>
    (amongLive && column.asExpression !== undefined) ||
    fields.some((field) => field.column.databaseName === column.databaseName);
  return keys.some((columns) => columns.length > 0 && columns.every(among));
}

export class EntityResource implements Resource {
  readonly id = ++lastId;
  readonly label: string;
  readonly dataSource: DataSource;
  readonly settings: Settings;
  readonly exposure: Exposure;
  readonly supportsRegex: boolean;
  readonly columns: readonly ColumnField[];
  readonly fields: ReadonlyMap<string, ColumnField>;
  readonly loadedFields: readonly ColumnField[];
  readonly key: readonly ColumnField[];
  readonly publicKey?: ColumnField;
  readonly deletedAt?: ColumnField;
  readonly version?: ColumnField;
  readonly relations: ReadonlyMap<string, EntityRelation>;
  readonly brokenRelations = new Map<string, string>();
  readonly relationIds: readonly RelationIds[];
  private readonly byDatabaseName: ReadonlyMap<string, ColumnField>;
  // The rules look at related resources, which may not exist yet.
  private readonly lazy: { rules?: ListRules } = {};

  constructor(
    readonly resourceSet: ResourceSet,
    readonly metadata: EntityMetadata,
    readonly entity: EntityType,
    private readonly layers: readonly Layer[],
    readonly name?: string,
  ) {
    this.label = metadata.name;
    this.dataSource = resourceSet.dataSource;
    this.supportsRegex = resourceSet.traits.supportsRegex;
    this.exposure = this.settings = mergeSettings(layers);
    const fields = fieldsOf(metadata, this.settings, resourceSet);
    this.columns = fields.filter((field) => !field.aliasOf);
    const properties = fields.filter((field) => !field.column.isVirtual);
    this.byDatabaseName = new Map(this.columns.map((field) => [field.column.databaseName, field]));
    this.fields = new Map(properties.map((field) => [field.name, field]));
    this.loadedFields = [...this.fields.values()].filter((field) => field.column.isSelect);
    this.key = this.findKey();
    this.publicKey = properties.find(
      (field) =>
        field.readable &&
        !field.nullable &&
        !lists(this.settings.unqueryable, field.name) &&
        isUnique(metadata, [field]),
    );
    this.deletedAt = metadata.deleteDateColumn && this.fieldOf(metadata.deleteDateColumn);
    this.version = metadata.versionColumn && this.fieldOf(metadata.versionColumn);
    const relations = new Map<string, EntityRelation>();
    for (const relation of metadata.relations) {
      const flaw = flawOf(relation);
      if (flaw) this.brokenRelations.set(relation.propertyPath, flaw);
      else relations.set(relation.propertyPath, new ResourceRelation(this, relation));
    }
    this.relations = relations;
    this.relationIds = relationIdsOf(this);
    Object.freeze(this);
  }

  get rules(): ListRules {
    return (this.lazy.rules ??= listRules(this));
  }

  originOf(option: string): string {
    const layer = this.layers.findLast(({ settings }) => settings[option as keyof Settings] !== undefined);
    return (layer ?? this.layers.at(-1))?.origin ?? this.label;
  }

  /** By its name in the table: a child entity has its own copies of its parent's columns. */
  fieldOf(column: ColumnMetadata): ColumnField {
    return this.byDatabaseName.get(column.databaseName) as ColumnField;
  }

  private findKey(): ColumnField[] {
    const { key } = this.settings;
    if (!key) return this.metadata.primaryColumns.map((column) => this.fieldOf(column));
    return key.map((name) => {
      const field = this.fields.get(name);
      if (field) return field.aliasOf ?? field;
      throw new ConfigurationError(
        this.originOf('key'),
        `"key" names "${name}", which ${this.label} doesn't have.`,
      );
    });
  }
}
