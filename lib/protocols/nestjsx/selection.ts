import { fault } from '../../core/errors/fault';
import { unknownName } from '../../core/errors/nearest';
import type { Selection } from '../../query/checked-query';
import { followRelations, nameOfHops } from '../../query/path';
import type { Query } from '../../query/query';
import type { ProtocolRules } from '../protocol';
import type { ParameterReader } from '../query-string';

interface Join {
  readonly relation: string;
  /** With the relation's path in front. */
  readonly fields: readonly string[];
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

function parseJoins(reader: ParameterReader): Join[] {
  return reader.all('join').flatMap((text) => {
    if (text === '') return [];
    const [relation, fields = '', ...conditions] = text.split('||');
    // Ignoring a join's `on` would answer with related rows that the client ruled out.
    if (conditions.some(Boolean))
      reader.faults.push(fault('join', 'invalid_syntax', { expected: 'relation||field,field' }));
    return { relation, fields: fields.split(',').flatMap((name) => (name ? under(relation, name) : [])) };
  });
}

/**
 * Here `fields` narrows the row alone and a `join` its relation alone, and each keeps its key. A `Query`'s
 * `select` narrows everything, so whatever stays is named too.
 */
export function parseSelection(
  reader: ParameterReader,
  { allowList, selector }: ProtocolRules,
  parameter: string,
): Pick<Query, 'select' | 'include'> {
  const joins = parseJoins(reader);
  const include = joins.map(({ relation }) => relation);
  const own = reader.list(parameter) ?? [];
  const related = joins.flatMap(({ relation, fields }) => (allowList.relations.has(relation) ? fields : []));
  if (own.length + related.length === 0) return include.length > 0 ? { include } : {};

  const selectable = selector.selectableNames();
  const known = related.filter((name) => {
    if (selectable.some((each) => each === name || each.startsWith(`${name}.`))) return true;
    reader.faults.push(unknownName('field', 'join', name, selectable));
    return false;
  });
  const asked = [...own, ...known];
  const narrowed = new Map(
    asked
      .map((name) => followRelations(allowList.model, name))
      .map(({ hops, model }) => [nameOfHops(hops), model]),
  );
  const keys = [...narrowed].flatMap(([path, { key }]) => key.map(({ name }) => under(path, name)));
  return {
    select: [...(narrowed.has('') ? [] : ['*']), ...keys.filter((key) => selectable.includes(key)), ...asked],
    include: [...relationsIn(selector.standard), ...include],
  };
}
