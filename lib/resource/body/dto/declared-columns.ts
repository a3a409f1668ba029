import { getMetadataArgsStorage } from 'typeorm';
import type { EntityType } from '../../options/paths';

type Storage = ReturnType<typeof getMetadataArgsStorage>;
type ColumnArguments = Storage['columns'][number];

/** A column as its decorator gave it, which is known before there is a data source. */
export interface DeclaredColumn extends Pick<ColumnArguments, 'mode' | 'options'> {
  readonly owner: unknown;
  readonly property: string;
  /** With the embedded objects around it. */
  readonly path: string;
  readonly generated: boolean;
}

/** A class and those that it extends. */
export function lineageOf(type: unknown): object[] {
  return typeof type === 'function' && type.name !== ''
    ? [type, ...lineageOf(Object.getPrototypeOf(type))]
    : [];
}

export function declaredEmbeddeds(owner: unknown): Storage['embeddeds'] {
  return getMetadataArgsStorage().embeddeds.filter(({ target }) =>
    lineageOf(owner).includes(target as object),
  );
}

/** A class's own columns, without those of its embedded objects. */
export function declaredColumns(owner: unknown, prefix = ''): DeclaredColumn[] {
  const { columns, generations } = getMetadataArgsStorage();
  const lineage = lineageOf(owner);
  const byName = new Map<string, DeclaredColumn>();
  for (const type of lineage.toReversed()) {
    for (const { propertyName: property, mode, options } of columns.filter(({ target }) => target === type)) {
      const generated = generations.some(
        (each) => lineage.includes(each.target as object) && each.propertyName === property,
      );
      byName.set(property, { owner, property, path: prefix + property, mode, options, generated });
    }
  }
  return [...byName.values()];
}

/** Every column that a row of the entity may have: its embedded objects' and its child entities' too. */
export function allDeclaredColumns(entity: EntityType): DeclaredColumn[] {
  if (typeof entity !== 'function') {
    const { columns, embeddeds = {} } = entity.options;
    const own = Object.entries(columns as Record<string, DeclaredColumn['options']>).map(
      ([property, options]): DeclaredColumn => ({
        owner: undefined,
        property,
        path: property,
        mode: 'regular',
        options,
        generated: false,
      }),
    );
    const inner = Object.entries(embeddeds as Record<string, { schema: EntityType }>).flatMap(
      ([name, { schema }]) =>
        allDeclaredColumns(schema).map((column) => ({ ...column, path: `${name}.${column.path}` })),
    );
    return [...own, ...inner];
  }
  const within = (owner: unknown, prefix: string): DeclaredColumn[] => [
    ...declaredColumns(owner, prefix),
    ...declaredEmbeddeds(owner).flatMap(({ type, propertyName }) =>
      within(type(), `${prefix}${propertyName}.`),
    ),
  ];
  const children = getMetadataArgsStorage().tables.filter(
    ({ type, target }) => type === 'entity-child' && lineageOf(target).includes(entity),
  );
  return [entity, ...children.map(({ target }) => target)].flatMap((owner) => within(owner, ''));
}
