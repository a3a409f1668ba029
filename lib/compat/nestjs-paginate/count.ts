import type { Builder } from '../../paginate/sources/builder/builder';
import type { CheckedQuery, Resource } from '../../resource/model';
import { Reader } from '../../store/read';
import { addWhere } from './add-where';

/** Adds all of a query's conditions to a builder, scopes included. */
async function restricted(builder: Builder, resource: Resource, query: CheckedQuery): Promise<Builder> {
  const reader = new Reader(resource);
  const where = await reader.restrict(query, 'list');
  const visibility = await reader.session.visibility(resource, {
    where,
    deletedRelations: query.deletedRelations,
  });
  return addWhere(builder.withDeleted(), resource, where, visibility);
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
