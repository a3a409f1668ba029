import { type Builder, narrow } from '../../paginate/sources/builder/builder';
import type { Resource, RowCondition } from '../../resource/model';
import { Shape, type Visibility } from '../../sql/compile/shape';
import { writeWhere } from '../../sql/compile/where';
import { Writer } from '../../sql/compile/writer';
import { Database } from '../../sql/run/database';

let calls = 0;

/** Narrows a builder by one of the engine's conditions. */
export function addWhere(
  builder: Builder,
  resource: Resource,
  where: RowCondition,
  visibility: Visibility,
): Builder {
  const shape = new Shape('').where(where).visibility(visibility);
  const { syntax } = Database.of(resource.dataSource).dialect;
  const writer = new Writer(resource.dataSource, syntax, shape, visibility);
  const { text, values } = writer
    .finish(writeWhere(writer, where, builder.escape(builder.alias)))
    .bind(shape.holders);

  // An application may merge the parameters of several builders, so each call has names of its own.
  const prefix = `restkit_${calls++}_`;
  // Quoted text is matched only to be passed over.
  const placeholders = syntax.placeholder(1) === '?' ? /'[^']*'|\?/g : /'[^']*'|\$\d+/g;
  let index = 0;
  const sql = text.replace(placeholders, (token) => (token.startsWith("'") ? token : `:${prefix}${index++}`));
  return narrow(builder, sql, Object.fromEntries(values.map((value, at) => [prefix + at, value])));
}
