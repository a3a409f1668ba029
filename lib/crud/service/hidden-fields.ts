import { nameOfHops, type Path, resolvePath } from '../../query/path';
import type { ColumnField, EntityRelation, Resource, Selection } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { selecting } from '../../store/rows';

type FieldPath = Pick<Path<ColumnField, EntityRelation>, 'hops' | 'field'>;

function beyond(paths: readonly FieldPath[], relation: EntityRelation): FieldPath[] {
  return paths
    .filter(({ hops }) => hops[0] === relation)
    .map(({ hops, field }) => ({ hops: hops.slice(1), field }));
}

function ownFields(paths: readonly FieldPath[]): ColumnField[] {
  return [...new Set(paths.filter(({ hops }) => hops.length === 0).map(({ field }) => field))];
}

function widen(resource: Resource, selection: Selection, paths: readonly FieldPath[]): Selection {
  const includes = selection.includes.map((include) => ({
    ...include,
    selection: widen(include.relation.target, include.selection, beyond(paths, include.relation)),
  }));
  return { ...selecting(resource, selection, ownFields(paths)), includes };
}

/** Answers are concealed by a row's class, which says nothing of a plain object or of a named resource's lists. */
function conceal(resource: Resource, row: Entity, paths: readonly FieldPath[]): void {
  const isKnownByClass = resource.name === undefined && row.constructor !== Object;
  for (const { column } of isKnownByClass ? [] : ownFields(paths)) {
    const embeddings = column.embeddedMetadata?.parentPropertyNames ?? [];
    const holder = embeddings.reduce<Entity | undefined>((object, name) => object?.[name] as Entity, row);
    if (holder && Object.hasOwn(holder, column.propertyName))
      Object.defineProperty(holder, column.propertyName, { enumerable: false });
  }
  for (const relation of new Set(paths.flatMap(({ hops }) => hops.slice(0, 1))))
    for (const related of [relation.get(row) ?? []].flat() as Entity[])
      conceal(relation.target, related, beyond(paths, relation));
}

/** The columns of a service call's `select` that clients can't read, and that the query engine so doesn't offer. */
export class HiddenFields {
  /** The `select` without them. Each gives way to its row's key, so that the row is still loaded. */
  readonly rest: readonly string[];
  private readonly paths: FieldPath[] = [];

  constructor(
    private readonly resource: Resource,
    select: readonly string[],
  ) {
    this.rest = select.flatMap((name) => {
      const path = resolvePath(resource, name) as Path<ColumnField, EntityRelation> | undefined;
      if (!path || path.json || path.field.readable) return name;
      this.paths.push(path);
      const prefix = path.hops.length > 0 ? `${nameOfHops(path.hops)}.` : '';
      const { key } = path.hops.at(-1)?.target ?? resource;
      const shown = key.filter((field) => field.readable).map((field) => field.name);
      return (shown.length > 0 ? shown : ['*']).map((own) => prefix + own);
    });
  }

  addTo(selection: Selection): Selection {
    return this.paths.length === 0 ? selection : widen(this.resource, selection, this.paths);
  }

  concealIn(rows: readonly Entity[]): void {
    if (this.paths.length > 0) for (const row of rows) conceal(this.resource, row, this.paths);
  }
}
