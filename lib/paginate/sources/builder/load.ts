import type { Budget } from '../../../query/budget';
import { hashOfKey, type Key, keyOf } from '../../../resource/keys';
import type { Resource } from '../../../resource/model';
import type { Entity } from '../../../resource/typeorm';
import { Database } from '../../../sql/run/database';
import { throughTypeOrm } from '../../../sql/run/through-typeorm';
import { type Builder, columnIn, narrow, unwindowed } from './builder';

/** TypeORM gives a result only as a whole, so that a long page can be refused only between its parts. */
const KEYS_PER_QUERY = 100;

function selectingKey(builder: Builder, { key }: Resource): Builder {
  const selects = (name: string): boolean =>
    builder.expressionMap.selects.some(({ selection }) => selection === name);
  for (const { column } of key) {
    const name = `${builder.alias}.${column.propertyPath}`;
    if (!selects(name) && !(column.isSelect && selects(builder.alias))) builder.addSelect(name);
  }
  return builder;
}

function withKeys(builder: Builder, { key }: Resource, keys: readonly Key[]): Builder {
  if (key.length === 1) {
    const restkit_keys = keys.map(([value]) => key[0].toDatabase(value));
    return narrow(builder, `${columnIn(builder, key[0])} IN (:...restkit_keys)`, { restkit_keys });
  }
  const parameters: Record<string, unknown> = {};
  const rows = keys.map((values, row) =>
    key.map((field, part) => {
      parameters[`restkit_${row}_${part}`] = field.toDatabase(values[part]);
      return `${columnIn(builder, field)} = :restkit_${row}_${part}`;
    }),
  );
  return narrow(builder, rows.map((parts) => parts.join(' AND ')).join(' OR '), parameters);
}

/** Equal for a key of ours and the same key as TypeORM loads it, whose dates end at milliseconds. */
export function roughHashOf(key: Key): string {
  return hashOfKey(key.map((part) => (part instanceof Date ? new Date(part) : part)));
}

/** The keys for each query, by their rough hash. Two that share one couldn't be told apart in its rows. */
function inQueries(keys: readonly Key[], size: number): Map<string, Key>[] {
  const queries: Map<string, Key>[] = [];
  for (const key of keys) {
    const hash = roughHashOf(key);
    const query = queries.find((each) => each.size < size && !each.has(hash));
    if (query) query.set(hash, key);
    else queries.push(new Map([[hash, key]]));
  }
  return queries;
}

/** The builder's entities with these keys, as TypeORM makes them, by the hash of their key. */
export async function loadRows(
  builder: Builder,
  resource: Resource,
  keys: readonly Key[],
  budget: Budget,
): Promise<Map<string, Entity>> {
  const loaded = new Map<string, Entity>();
  const queries = inQueries(keys, KEYS_PER_QUERY);
  for (const wanted of queries) {
    const query = withKeys(selectingKey(unwindowed(builder), resource), resource, [...wanted.values()]);
    // Under a fixed id, every page would be answered with the first one's rows.
    Object.assign(query.expressionMap, { cacheId: undefined });
    const rows = await Database.of(resource.dataSource).withConnection('read', (runner) =>
      throughTypeOrm(runner, () => query.setQueryRunner(runner).getMany()),
    );
    const [first] = wanted.values();
    const found = rows.map((row) =>
      wanted.size === 1 ? first : wanted.get(roughHashOf(keyOf(resource.key, row))),
    );
    // TypeORM has read a key differently, so only a query of its own tells whose row it is.
    if (found.includes(undefined)) {
      for (const entry of wanted) queries.push(new Map([entry]));
      continue;
    }
    budget.addValue(rows);
    (found as Key[]).forEach((key, at) => {
      for (const [part, field] of resource.key.entries())
        if (key[part] instanceof Date) field.set(rows[at], key[part]);
      loaded.set(hashOfKey(key), rows[at]);
    });
  }
  return loaded;
}
