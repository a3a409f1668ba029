import type { Key } from '../../resource/keys';
import type { EntityRelation, Junction } from '../../resource/model';
import { ALL_LIVE_ROWS, type Holder, Shape } from '../compile/shape';
import { joinWith, valueAt, type Writer } from '../compile/writer';
import type { Database } from '../run/database';

/** A link: the parent's key, then the related row's. */
type Link = Key;

const LINKS_PER_STATEMENT = 500;

type Compose = (writer: Writer, table: string, columns: string[], rows: string[][]) => string;

async function inBatches(
  database: Database,
  relation: EntityRelation,
  verb: string,
  links: readonly Link[],
  compose: Compose,
): Promise<void> {
  const junction = relation.junction as Junction;
  const fields = [...relation.ownFields, ...relation.targetFields];
  for (let start = 0; start < links.length; start += LINKS_PER_STATEMENT) {
    const batch = links.slice(start, start + LINKS_PER_STATEMENT);
    const holder: Holder = { values: batch.flat() };
    const shape = new Shape(`${verb}${relation.source.id}.${relation.name};${batch.length}`).hold(holder);
    const statement = database.plan(shape, ALL_LIVE_ROWS, (writer) => {
      const rows = batch.map((_, row) =>
        fields.map((field, part) =>
          writer.syntax.operand(
            field,
            writer.parameter(holder, valueAt(row * fields.length + part, field.toDatabase)),
          ),
        ),
      );
      const columns = [...junction.ownColumns, ...junction.targetColumns].map((name) => writer.quote(name));
      return writer.finish(compose(writer, writer.table(junction.metadata), columns, rows));
    });
    await database.run(statement.bind(shape.holders), 'write');
  }
}

export function insertLinks(
  database: Database,
  relation: EntityRelation,
  links: readonly Link[],
): Promise<void> {
  return inBatches(database, relation, 'link', links, ({ syntax }, table, columns, rows) => {
    // The two sides may share a column, such as a tenant's id.
    const once = <T>(items: T[]): T[] =>
      items.filter((__, index) => columns.indexOf(columns[index]) === index);
    const values = rows.map((row) => `(${once(row).join(', ')})`).join(', ');
    // A request on the other side, which locks its own row, may be adding the same link.
    return `INSERT INTO ${table} (${once(columns).join(', ')}) VALUES ${values}${syntax.unlessPresent(columns[0])}`;
  });
}

export function deleteLinks(
  database: Database,
  relation: EntityRelation,
  links: readonly Link[],
): Promise<void> {
  return inBatches(database, relation, 'unlink', links, (_, table, columns, rows) => {
    const matches = rows.map((row) =>
      joinWith(
        'AND',
        row.map((value, part) => `${columns[part]} = ${value}`),
      ),
    );
    return `DELETE FROM ${table} WHERE ${joinWith('OR', matches)}`;
  });
}
