import { type Builder, narrow } from '../../paginate/sources/builder/builder';
import type { CheckedQuery, Resource } from '../../resource/model';
import { Shape } from '../../sql/compile/shape';
import { writeWhere } from '../../sql/compile/where';
import { Writer } from '../../sql/compile/writer';
import { Reader } from '../../store/read';

/** Adds all of a query's conditions to a builder, scopes included. */
async function restricted(builder: Builder, resource: Resource, query: CheckedQuery): Promise<Builder> {
  const reader = new Reader(resource);
  const where = await reader.restrict(query, 'list');
  const visibility = await reader.session.visibility(resource, {
    where,
    deletedRelations: query.deletedRelations,
  });
  const shape = new Shape('').where(where).visibility(visibility);
  const { syntax } = reader.session.database.dialect;
  const writer = new Writer(resource.dataSource, syntax, shape, visibility);
  const { text, values } = writer
    .finish(writeWhere(writer, where, builder.escape(builder.alias)))
    .bind(shape.holders);

  // Quoted text is matched only to be passed over.
  const placeholders = syntax.placeholder(1) === '?' ? /'[^']*'|\?/g : /'[^']*'|\$\d+/g;
  let index = 0;
  const sql = text.replace(placeholders, (token) => (token.startsWith("'") ? token : `:restkit_${index++}`));
  return narrow(
    builder.withDeleted(),
    sql,
    Object.fromEntries(values.map((value, at) => [`restkit_${at}`, value])),
  );
}

/** The total by an application's `buildCountQuery`. */
export async function customCount(
  builder: Builder,
  resource: Resource,
  query: CheckedQuery,
  build: (builder: Builder) => Builder,
): Promise<number> {
  const counting = build(await restricted(builder, resource, query));
  return new Reader(resource).session.database.withConnection('read', (runner) =>
    counting.setQueryRunner(runner).getCount(),
  );
}
