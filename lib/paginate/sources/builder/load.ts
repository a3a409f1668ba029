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

/** The builder's entities with these keys, as TypeORM makes them, by the hash of their key. */
export async function loadRows(
  builder: Builder,
  resource: Resource,
  keys: readonly Key[],
  budget: Budget,
): Promise<Map<string, Entity>> {
  const loaded = new Map<string, Entity>();
  for (let start = 0; start < keys.length; start += KEYS_PER_QUERY) {
    const query = withKeys(
      selectingKey(unwindowed(builder), resource),
      resource,
      keys.slice(start, start + KEYS_PER_QUERY),
    );
    // Under a fixed id, every page would be answered with the first one's rows.
    Object.assign(query.expressionMap, { cacheId: undefined });
    const rows = await Database.of(resource.dataSource).withConnection('read', (runner) =>
      throughTypeOrm(runner, () => query.setQueryRunner(runner).getMany()),
    );
    budget.addValue(rows);
    for (const row of rows) loaded.set(hashOfKey(keyOf(resource.key, row)), row);
  }
  return loaded;
}
