import type { Model } from '../../query/model';
import { followRelations, normalizePath, resolvePath, resolveRelations } from '../../query/path';
import type { ColumnField } from '../../resource/model';

const OWN_EMBEDDED = /^([^.()]*)\.\((.+)\)$/;

/** In a `select`, nestjs-paginate spells the row's own `size.height` as `size.(size.height)`. */
export function columnNamed(model: Model, name: string): string {
  const [, first, inner] = OWN_EMBEDDED.exec(name) ?? [];
  return inner && !model.relations.has(first) && !resolvePath(model, name) ? inner : name;
}

function isRelationId({ aliasOf, column, name }: ColumnField): boolean {
  return aliasOf !== undefined && column.entityMetadata.relationIds.some((id) => id.propertyName === name);
}

/** The distinct names, with `*` and `toys.*` spelt out. */
export function withoutWildcards(root: Model, names: readonly string[]): string[] {
  const spelt = names.flatMap((name) => {
    const { model, rest } = followRelations(root, normalizePath(name));
    if (rest !== '*') return name;
    const declared = [...model.fields.values()].filter((field) => !isRelationId(field as ColumnField));
    return declared.map((field) => name.slice(0, -1) + field.name);
  });
  return [...new Set(spelt)];
}

/**
 * A `select` of columns only. To the engine a wildcard or a relation's name is a whole row, with its
 * `@RelationId`s and what a builder joins to it.
 */
export function selectOf(model: Model, names: readonly string[]): string[] {
  const columns = withoutWildcards(model, names)
    .map((name) => columnNamed(model, name))
    .filter((name) => !resolveRelations(model, name) || resolvePath(model, name));
  // An empty list would select everything.
  return columns.length === 0 && names.length > 0 ? model.key.map(({ name }) => name) : columns;
}
