import type { DataSource, EntityMetadata } from 'typeorm';
import type { AppServices } from '../core/app-services';
import type { QueryRules } from '../query/check/query-rules';
import type * as checked from '../query/checked-query';
import type { Field, Model, Relation } from '../query/model';
import type { Path } from '../query/path';
import type { Predicate } from '../query/predicate';
import type { ColumnTypes, Conversion } from './fields/column-type';
import type { FullTextSupport } from './filters/full-text.options';
import type { EntityType } from './options/paths';
import type { ListSettings, RelationSettings, Settings } from './options/settings';
import type { ColumnMetadata, Entity, RelationMetadata } from './typeorm';

/** What clients may do with a property. */
export interface Access {
  /** Neither readable nor writable: clients can't tell it from one that doesn't exist. */
  readonly hidden: boolean;
  readonly readable: boolean;
  readonly creatable: boolean;
  readonly updatable: boolean;
}

export interface ColumnField extends Field, Access, Conversion {
  readonly column: ColumnMetadata;
  /** A join column without a property of its own. The entity holds it as `{ author: { id } }`. */
  readonly implicit: boolean;
  /** A new row can't do without it. */
  readonly required: boolean;
  /** Computed by a subquery (`@VirtualColumn`), so not in the table. */
  readonly virtual: boolean;
  /** Set for a further property over another field's column, such as a `@RelationId`. */
  readonly aliasOf?: ColumnField;
  readonly counted?: EntityRelation;
  get(entity: Entity): unknown;
  set(entity: Entity, value: unknown): void;
}

export interface Junction {
  readonly metadata: EntityMetadata;
  /** The junction's columns that match the relation's `ownFields`. */
  readonly ownColumns: readonly string[];
  /** Those that match its `targetFields`. */
  readonly targetColumns: readonly string[];
}

export interface EntityRelation extends Relation, Access {
  readonly metadata: RelationMetadata;
  readonly source: Resource;
  readonly target: Resource;
  /** This side's table holds the foreign key. */
  readonly owning: boolean;
  /** Rows are related where these equal `targetFields`, directly or through the junction. */
  readonly ownFields: readonly ColumnField[];
  readonly targetFields: readonly ColumnField[];
  readonly junction?: Junction;
  readonly settings: RelationSettings;
  readonly count?: ColumnField;
  get(entity: Entity): unknown;
  set(entity: Entity, value: unknown): void;
}

/** A `@RelationId` whose value takes a query of its own: a list of ids, or a composite one. */
export interface RelationIds extends Access {
  readonly name: string;
  /** The class that declares it. */
  readonly target: unknown;
  readonly link: EntityRelation;
  /** The link, narrowed by the decorator's condition. */
  readonly relation: EntityRelation;
  /** Whether it holds the whole link, and so is another way to write it. */
  readonly spellsLink: boolean;
  get(entity: Entity): unknown;
  set(entity: Entity, value: unknown): void;
}

/** The one description of an entity, from which validation, SQL, output and OpenAPI derive. */
export interface Resource extends Model {
  /** Unique in the process, for cache keys. */
  readonly id: number;
  readonly entity: EntityType;
  readonly name?: string;
  readonly metadata: EntityMetadata;
  readonly dataSource: DataSource;
  readonly resourceSet: ResourceSet;
  readonly settings: Settings;
  readonly key: readonly ColumnField[];
  /** The columns that are properties, by name. */
  readonly fields: ReadonlyMap<string, ColumnField>;
  /** Every column once, with implicit join columns and TypeORM's own, and without aliases. */
  readonly columns: readonly ColumnField[];
  /** The fields that TypeORM loads. */
  readonly loadedFields: readonly ColumnField[];
  readonly relations: ReadonlyMap<string, EntityRelation>;
  readonly relationIds: readonly RelationIds[];
  readonly deletedAt?: ColumnField;
  readonly version?: ColumnField;
  readonly rules: ListRules;
  /** Where an option was set, such as `CrudModule.forFeature(Post)`. */
  originOf(option: string): string;
  fieldOf(column: ColumnMetadata): ColumnField;
}

/** A list's rules, with the settings that they were made from. */
export type ListRules = QueryRules<ColumnField, EntityRelation> & { readonly options: ListSettings };

/** The resources of one data source, as one application describes them. */
export interface ResourceSet {
  readonly dataSource: DataSource;
  readonly traits: DatabaseTraits;
  readonly services: AppServices;
  /** Whether any resource has a scope, so that most applications never look for one. */
  readonly scoped: boolean;
  /** The same for `fieldAccess`. */
  readonly hasFieldRules: boolean;
  resource(entity: EntityType | EntityMetadata, name?: string): Resource;
}

/** What the resource model has to know of a database. */
export interface DatabaseTraits extends ColumnTypes {
  /** How many digits a decimal keeps, where that is limited by storage. */
  readonly decimalDigits?: number;
  readonly supportsRegex: boolean;
  /** Whether a plain LIKE ignores case, whatever the column's collation. Default: false. */
  readonly likeIgnoresCase?: boolean;
  /** Whether `tinyint`, `text` and `float` have the sizes that their names say. */
  readonly sizedTypes: boolean;
  /** The names of the column types that hold single-precision floats. */
  readonly singleFloats: readonly string[];
  /** Absent where the database has no full-text search. */
  readonly fullText?: FullTextSupport;
}

export type RowCondition = Predicate<ColumnField, EntityRelation>;
export type FieldPath = Path<ColumnField, EntityRelation>;
export type Selection = checked.Selection<ColumnField, EntityRelation>;
export type Include = checked.Include<ColumnField, EntityRelation>;
export type CheckedShape = checked.CheckedShape<ColumnField, EntityRelation>;
export type SortTerm = checked.SortTerm<ColumnField, EntityRelation>;
export type CheckedQuery = checked.CheckedQuery<ColumnField, EntityRelation>;
