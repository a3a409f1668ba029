import { NameCheck } from '../../query/check/list-options.check';
import { resolvePath } from '../../query/path';
import type { FieldPath, Include, Resource, Selection, SortTerm } from '../../resource/model';

/** `{ direction: 'DESC', nulls: 'LAST' }`, as opposed to the columns of a related entity. */
function isSortSpec(value: object): boolean {
  return Object.entries(value).every(
    ([key, word]) => (key === 'direction' || key === 'nulls') && typeof word === 'string',
  );
}

/** TypeORM's nested options, or TypeORM 0.3's lists, as dotted paths with their values. */
function flatten(option: unknown, prefix = ''): [path: string, value: unknown][] {
  if (Array.isArray(option)) return option.map((path: string) => [prefix + path, true]);
  return Object.entries(option ?? {}).flatMap(([name, value]: [string, unknown]): [string, unknown][] => {
    if (!value) return [];
    const below = typeof value !== 'object' || isSortSpec(value) ? [] : flatten(value, `${prefix}${name}.`);
    return below.length > 0 ? below : [[prefix + name, value]];
  });
}

function under(paths: readonly string[], name: string): string[] {
  return paths.filter((path) => path.startsWith(`${name}.`)).map((path) => path.slice(name.length + 1));
}

function covers(paths: readonly string[], name: string): boolean {
  return paths.some((path) => path === name || name.startsWith(`${path}.`));
}

function build(resource: Resource, columns: string[], relations: string[], eager: boolean): Selection {
  const includes = [...resource.relations.values()].flatMap((relation): Include[] => {
    const below = under(relations, relation.name);
    if (!relations.includes(relation.name) && below.length === 0 && !(eager && relation.metadata.isEager))
      return [];
    return [{ relation, selection: build(relation.target, under(columns, relation.name), below, eager) }];
  });
  const fields = [...resource.fields.values()].filter((field) => covers(columns, field.name));
  return { fields: fields.length > 0 ? fields : undefined, includes };
}

/** TypeORM's `select`, `relations` and `loadEagerRelations` as what the engine loads. */
export function selectionOf(
  resource: Resource,
  options: { select?: unknown; relations?: unknown; loadEagerRelations?: boolean },
  origin: string,
): Selection {
  const check = new NameCheck(resource, () => origin);
  const [columns, relations] = [options.select, options.relations].map((option) =>
    flatten(option).map(([path]) => path),
  );
  check.relations('relations', relations, { mayBeHidden: true });
  check.selection(
    'select',
    columns.filter((path) => !resolvePath(resource, path)),
  );
  return build(resource, columns, relations, options.loadEagerRelations ?? true);
}

/** TypeORM's `order` as the engine's. */
export function orderOf(resource: Resource, order: unknown, origin: string): SortTerm[] {
  const check: NameCheck = new NameCheck(resource, () => origin);
  return flatten(order).map(([name, value]) => {
    const path = (resolvePath(resource, name) ?? check.unknown('order', name)) as FieldPath;
    const { direction = 'ASC', nulls } = (typeof value === 'object' ? value : { direction: value }) as {
      direction?: unknown;
      nulls?: string;
    };
    if (!/^(asc|desc|-?1)$/i.test(String(direction))) check.fail('order', `must sort "${name}" ASC or DESC.`);
    return {
      name,
      paths: [path],
      direction: /^(desc|-1)$/i.test(String(direction)) ? 'DESC' : 'ASC',
      nulls: nulls === undefined ? undefined : /^first$/i.test(nulls) ? 'first' : 'last',
    };
  });
}
