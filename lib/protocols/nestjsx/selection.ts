import { unknownName } from '../../core/errors/nearest';
import type { Selection } from '../../query/checked-query';
import { followRelations, nameOfHops } from '../../query/path';
import type { Query } from '../../query/query';
import type { ProtocolRules } from '../protocol';
import type { ParameterReader } from '../query-string';

/** `relation||field,field||on[0]=…`. */
export interface JoinParameter {
  readonly relation: string;
  /** With the relation's path in front. */
  readonly fields: readonly string[];
  readonly on: string;
}

function under(relation: string, name: string): string {
  return relation === '' ? name : `${relation}.${name}`;
}

function relationsIn({ includes }: Selection, parent = ''): string[] {
  return includes.flatMap(({ relation, selection }) => {
    const path = under(parent, relation.name);
    return [path, ...relationsIn(selection, path)];
  });
}

export function splitJoins(reader: ParameterReader): JoinParameter[] {
  return reader.all('join').flatMap((text) => {
    if (text === '') return [];
    const [relation, ...rest] = text.split('||');
    // The request builder leaves the fields' place out when it has none.
    const [fields = '', ...on] = rest[0]?.includes('=') ? ['', ...rest] : rest;
    return {
      relation,
      fields: fields.split(',').flatMap((name) => (name ? under(relation, name) : [])),
      on: on.some(Boolean) ? on.join('||') : '',
    };
  });
}

/**
 * Here `fields` narrows the row alone and a `join` its relation alone, and each keeps its key. A `Query`'s
 * `select` narrows everything, so whatever stays is named too.
 */
export function parseSelection(
  reader: ParameterReader,
  { allowList, selector }: ProtocolRules,
  {
    parameter,
    joins,
    persist,
  }: { parameter: string; joins: readonly JoinParameter[]; persist: readonly string[] },
): Pick<Query, 'select' | 'include'> {
  // A relation that is listed but has no selected column serves conditions only.
  const shown = joins.filter(
    ({ relation }) => !allowList.relations.has(relation) || selector.relationNames().includes(relation),
  );
  const include = shown.map(({ relation }) => relation);
  const own = reader.list(parameter) ?? [];
  const related = shown.flatMap(({ relation, fields }) => (allowList.relations.has(relation) ? fields : []));
  // The configured `select` may name an includable relation's columns. It still waits for its `join`.
  const standard = relationsIn(selector.standard);
  const eager = standard.filter((path) => allowList.loaded.has(path));
  if (own.length + related.length === 0 && eager.length === standard.length)
    return include.length > 0 ? { include } : {};

  const selectable = selector.selectableNames();
  const known = related.filter((name) => {
    if (selectable.some((each) => each === name || each.startsWith(`${name}.`))) return true;
    reader.faults.push(unknownName('field', 'join', name, selectable));
    return false;
  });
  const asked = [...own, ...known];
  const ownerOf = (name: string): ReturnType<typeof followRelations> =>
    followRelations(allowList.model, name);
  const narrowed = new Map(asked.map(ownerOf).map(({ hops, model }) => [nameOfHops(hops), model]));
  const always = [
    ...[...narrowed].flatMap(([path, { key }]) => key.map(({ name }) => under(path, name))),
    ...persist.filter((name) => narrowed.has(nameOfHops(ownerOf(name).hops))),
  ];
  return {
    select: [
      ...(narrowed.has('') ? [] : ['*']),
      ...always.filter((name) => selectable.includes(name)),
      ...asked,
    ],
    include: [...eager, ...include],
  };
}
