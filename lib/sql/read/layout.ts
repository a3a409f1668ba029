import type { EntityMetadata } from 'typeorm';
import { idFieldsOf, idOf } from '../../resource/fields/relation-ids';
import type { ColumnField, EntityRelation, Include, Resource, Selection } from '../../resource/model';
import { childrenOf, type Entity, isDeclaredIn } from '../../resource/typeorm';
import type { Joins } from '../compile/joins';
import { fieldValue } from '../compile/where';
import type { Writer } from '../compile/writer';

/** Where a field is in a row. */
export interface Cell {
  readonly at: number;
  readonly field: ColumnField;
}

/** A relation that a further query loads for all parents at once. */
export interface Batch {
  readonly relation: EntityRelation;
  readonly selection: Selection;
  /**
   * The relations that lead to its `Include` in the select's selection. A plan serves many requests, and
   * each has a condition and an order of its own there. Absent for a `@RelationId`.
   */
  readonly path?: readonly string[];
  /** The parent's side of the link. */
  readonly key: readonly Cell[];
  assign(parent: Entity, related: Entity[]): void;
}

/** One class that rows can be of, and the cells that it has. */
interface Variant {
  readonly metadata: EntityMetadata;
  readonly cells: readonly Cell[];
}

/** How a stretch of a row becomes an entity. Worked out once for each plan. */
export interface Layout {
  readonly variant: Variant;
  /** With single-table inheritance: the cell that names a row's class, and those classes. */
  readonly children?: { readonly at: number; readonly variants: ReadonlyMap<string, Variant> };
  /** `presentAt` is null where there is no related row. */
  readonly joins: readonly {
    readonly relation: EntityRelation;
    readonly presentAt: number;
    readonly layout: Layout;
  }[];
  readonly batches: readonly Batch[];
  /** Where the key is, if field rules need it and the selection may lack it. */
  readonly key?: readonly Cell[];
}

/** The select list, with each expression once. */
export class Columns {
  private readonly places = new Map<string, number>();

  constructor(private readonly writer: Writer) {}

  get sql(): string {
    return [...this.places].map(([sql, at]) => `${sql} AS c${at}`).join(', ') || '1';
  }

  add(sql: string): number {
    if (!this.places.has(sql)) this.places.set(sql, this.places.size);
    return this.places.get(sql) as number;
  }

  cell(field: ColumnField, column: string): Cell {
    return { field, at: this.add(this.writer.syntax.read(field, column)) };
  }
}

export function assignRelation(relation: EntityRelation): Batch['assign'] {
  const { filter } = relation.settings;
  return (parent, all) => {
    const related = filter ? all.filter((each) => filter(parent, each)) : all;
    relation.set(parent, relation.many ? related : (related[0] ?? null));
  };
}

/** A join can't run a function or take a request's own condition, and would repeat the parent where a to-one is the first of many rows. */
function loadsApart({ relation: { many, owning, settings }, where }: Include): boolean {
  return (
    many || where !== undefined || settings.filter !== undefined || (settings.sortBy !== undefined && !owning)
  );
}

function variantsOf({ metadata }: Resource, cells: readonly Cell[]): Variant[] {
  const children = childrenOf(metadata);
  if (children.length === 0) return [{ metadata, cells }];
  return [metadata, ...children].map((each) => ({
    metadata: each,
    cells: cells.filter(({ field }) => isDeclaredIn(each, field.column)),
  }));
}

export class LayoutBuilder {
  constructor(
    private readonly writer: Writer,
    private readonly columns: Columns,
    private readonly joins: Joins,
    /** The relation whose rows the statement loads, if it is for an include. */
    private readonly included?: EntityRelation,
  ) {}

  build(resource: Resource, selection: Selection, alias: string, trail: readonly string[] = []): Layout {
    const cell = (field: ColumnField): Cell => this.columns.cell(field, this.writer.column(field, alias));
    const cells = (selection.fields ?? resource.loadedFields).map(cell);
    for (const field of selection.counts ?? []) cells.push(this.countCell(field, alias, trail.length > 0));
    const joins: Layout['joins'][number][] = [];
    const batches: Batch[] = [];

    for (const include of selection.includes) {
      const { relation, selection: inner } = include;
      const path = [...trail, relation.name];
      if (loadsApart(include)) {
        batches.push({
          relation,
          selection: inner,
          path,
          key: relation.ownFields.map(cell),
          assign: assignRelation(relation),
        });
        continue;
      }
      const related = this.joins.to(relation, alias, true);
      const layout = this.build(relation.target, inner, related, path);
      const [linked] = relation.targetFields;
      joins.push({
        relation,
        layout,
        presentAt: this.columns.cell(linked, this.writer.column(linked, related)).at,
      });
    }

    for (const { relation, set, target } of selection.fields ? [] : resource.relationIds) {
      const fields = idFieldsOf(relation);
      const isChilds = childrenOf(resource.metadata).some((child) => child.target === target);
      const assign: Batch['assign'] = (parent, related) => {
        if (isChilds && !(parent instanceof (target as new () => object))) return;
        const ids = related.map((each) => idOf(fields, each));
        set(parent, relation.many ? ids : (ids[0] ?? null));
      };
      batches.push({
        relation,
        selection: { fields, includes: [] },
        key: relation.ownFields.map(cell),
        assign,
      });
    }

    const [variant, ...children] = variantsOf(resource, cells);
    const { discriminatorColumn } = resource.metadata;
    const needsKey = selection.fields && !selection.shownAs && resource.settings.fieldRules;
    const key = needsKey ? resource.key.map(cell) : undefined;
    if (!discriminatorColumn || children.length === 0) return { variant, joins, batches, key };
    const variants = new Map(children.map((each) => [String(each.metadata.discriminatorValue), each]));
    return {
      variant,
      joins,
      batches,
      key,
      children: { at: cell(resource.fieldOf(discriminatorColumn)).at, variants },
    };
  }

  /** A page bounds its own rows. Included ones may be thousands that share a few related rows. */
  private countCell(field: ColumnField, alias: string, isJoined: boolean): Cell {
    const { included, joins, writer } = this;
    const isShared = included !== undefined && (isJoined || included.junction !== undefined);
    const sql =
      field.counted && isShared ? joins.sharedCount(field.counted, alias) : fieldValue(writer, field, alias);
    return this.columns.cell(field, sql);
  }
}
