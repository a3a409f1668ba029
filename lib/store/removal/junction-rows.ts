import { type Key, keyOf } from '../../resource/keys';
import type { ColumnField, Resource } from '../../resource/model';
import type { ColumnMetadata } from '../../resource/typeorm';
import { ALL_LIVE_ROWS, Shape } from '../../sql/compile/shape';
import { writeWhere } from '../../sql/compile/where';
import { rowsByKey } from '../rows';
import type { Session } from '../session';
import { keyBatches } from './key-batches';

/** The rows' values of `fields`, which are nearly always the key itself. */
async function valuesOf(
  session: Session,
  resource: Resource,
  keys: readonly Key[],
  fields: readonly ColumnField[],
): Promise<Key[]> {
  const parts = fields.map((field) => resource.key.indexOf(field));
  if (!parts.includes(-1)) return keys.map((key) => parts.map((part) => key[part]));
  const rows = await rowsByKey(session, resource, resource.key, keys, {
    selection: { fields, includes: [] },
  });
  return rows.flatMap((row) => (row ? [keyOf(fields, row)] : []));
}

/** Removes all many-to-many links of these rows, by lists of their keys. */
export async function deleteJunctionRows(
  session: Session,
  resource: Resource,
  keys: readonly Key[],
): Promise<void> {
  const { database } = session;
  for (const { name, junction, ownFields } of resource.relations.values()) {
    if (!junction) continue;
    const fields = ownFields.map((field, part) => ({
      ...field,
      column: Object.create(field.column, {
        databaseName: { value: junction.ownColumns[part] },
      }) as ColumnMetadata,
    }));
    for (const batch of keyBatches(fields, await valuesOf(session, resource, keys, ownFields))) {
      const shape = new Shape(`junctionRows${resource.id}.${name};`).where(batch);
      const statement = database.plan(shape, ALL_LIVE_ROWS, (writer) => {
        const table = writer.table(junction.metadata);
        return writer.finish(`DELETE FROM ${table} WHERE ${writeWhere(writer, batch, table)}`);
      });
      await database.run(statement.bind(shape.holders), 'write');
    }
  }
}
