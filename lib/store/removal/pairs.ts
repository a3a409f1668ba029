import { ALWAYS } from '../../query/predicate';
import type { Key } from '../../resource/keys';
import type { EntityRelation, Resource, RowCondition } from '../../resource/model';
import { ALL_LIVE_ROWS, Shape, type Visibility } from '../../sql/compile/shape';
import type { Statement } from '../../sql/compile/statement';
import { linked, ofType, reach, whereClause, writeWhere } from '../../sql/compile/where';
import type { Writer } from '../../sql/compile/writer';
import type { Row } from '../../sql/dialects/dialect';
import { keyIn } from '../../sql/read/hydrate';
import { Columns } from '../../sql/read/layout';
import type { Database } from '../../sql/run/database';
import { keyBatches } from './key-batches';
import { type Mark, markField, readMark } from './delete-date';

export interface End {
  readonly key: Key;
  /** Absent on a live row. */
  readonly mark?: Mark;
}

/** Two rows that a relation joins. */
export interface Pair {
  readonly source: End;
  readonly target: End;
  readonly inScope: boolean;
}

export interface PairQuery {
  readonly relation: EntityRelation;
  /** The end that `keys` are of. */
  readonly by: 'source' | 'target';
  readonly keys: readonly Key[];
  /** Default: any source row. */
  readonly sourceWhere?: RowCondition;
  /** What `inScope` tells of each target row. Default: always true. */
  readonly scope?: { readonly where: RowCondition; readonly visibility: Visibility };
  /** Locks the target rows, and so sees what a concurrent delete has made of them. Default: false. */
  readonly lock?: boolean;
}

interface Plan {
  readonly statement: Statement;
  read(row: Row): Pair;
}

function selectEnd(writer: Writer, columns: Columns, resource: Resource, alias: string): (row: Row) => End {
  const cells = resource.key.map((field) => columns.cell(field, writer.column(field, alias)));
  if (!resource.deletedAt) return (row) => ({ key: keyIn(cells, row) });
  const field = markField(resource);
  const column = writer.column(field, alias);
  const [raw, text] = [columns.add(column), columns.add(writer.syntax.cursorValue(field, column))];
  return (row) => ({ key: keyIn(cells, row), mark: readMark(field, row[raw], row[text]) });
}

function planPairs(writer: Writer, query: PairQuery, batch: RowCondition): Plan {
  const { relation, by, sourceWhere = ALWAYS, scope, lock } = query;
  const related = reach(writer, relation);
  const aliases = { source: writer.alias(), target: related.alias };
  const columns = new Columns(writer);
  const source = selectEnd(writer, columns, relation.source, aliases.source);
  const target = selectEnd(writer, columns, relation.target, aliases.target);
  const inScope =
    scope && columns.add(`CASE WHEN ${writeWhere(writer, scope.where, aliases.target)} THEN 1 ELSE 0 END`);

  const on = linked(writer, relation, related, aliases.source).join(' AND ');
  const conditions = [
    writeWhere(writer, batch, aliases[by]),
    writeWhere(writer, sourceWhere, aliases.source),
    ...ofType(writer, relation.source, aliases.source),
    ...ofType(writer, relation.target, aliases.target),
  ];
  const order = relation.target.key.map((field) => writer.column(field, aliases.target)).join(', ');
  const locking = lock ? ` ORDER BY ${order}${writer.syntax.lock('delete', aliases.target)}` : '';
  const from = `${related.from} JOIN ${writer.table(relation.source.metadata)} ${aliases.source} ON ${on}`;
  return {
    statement: writer.finish(`SELECT ${columns.sql} FROM ${from}${whereClause(conditions)}${locking}`),
    read: (row) => ({
      source: source(row),
      target: target(row),
      inScope: inScope === undefined || Number(row[inScope]) === 1,
    }),
  };
}

/** The keys and marks of related rows, live or deleted. The database pairs them, by its own collation. */
export async function findPairs(database: Database, query: PairQuery): Promise<Pair[]> {
  const { relation, by, keys, sourceWhere = ALWAYS, scope, lock = false } = query;
  const visibility = scope?.visibility ?? ALL_LIVE_ROWS;
  const pairs: Pair[] = [];
  for (const batch of keyBatches(relation[by].key, keys)) {
    const shape = new Shape(`pairs${relation.source.id}.${relation.name};${by}${lock};`);
    shape.where(batch).where(sourceWhere);
    if (scope) shape.where(scope.where).visibility(visibility);
    const plan = database.plan(shape, visibility, (writer) => planPairs(writer, query, batch));
    const { rows } = await database.run(plan.statement.bind(shape.holders), 'fresh');
    for (const row of rows) pairs.push(plan.read(row));
  }
  return pairs;
}
