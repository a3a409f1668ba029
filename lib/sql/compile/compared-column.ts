import { cached, memo } from '../../core/memo';
import type { EntityMetadata } from 'typeorm';
import type { ColumnField, EntityRelation, RowCondition } from '../../resource/model';
import { dataSourceOf } from '../../resource/typeorm';
import type { TableColumn } from '../dialects/dialect';
import type { Holder } from './shape';

/**
 * What a holder's values mean for a statement's plan: the column that must equal them, whose statistics tell how
 * many rows they match, or `other` for a range, a pattern or the application's SQL, which only a planner can judge.
 */
export type Compared = TableColumn | 'other';

const columnsIn = memo<EntityMetadata, Map<string, TableColumn>>(() => new Map());

export function tableName(metadata: EntityMetadata): string {
  const { driver } = dataSourceOf(metadata);
  return metadata.tablePath
    .split('.')
    .map((part) => driver.escape(part))
    .join('.');
}

function tableColumn(metadata: EntityMetadata, name: string): TableColumn {
  return cached(columnsIn(metadata), name, () => ({ table: tableName(metadata), name }));
}

function columnOf({ column, virtual, counted }: ColumnField): Compared {
  return virtual || counted || column.isArray
    ? 'other'
    : tableColumn(column.entityMetadata, column.databaseName);
}

/** Nothing for values that choose no rows by a condition, such as a limit or those of an INSERT. */
export function comparedBy(holder: Holder): Compared | undefined {
  if ('relation' in holder) {
    const { junction, targetFields } = holder.relation as EntityRelation;
    if (targetFields.length > 1) return 'other';
    return junction ? tableColumn(junction.metadata, junction.ownColumns[0]) : columnOf(targetFields[0]);
  }
  const condition = holder as Holder | RowCondition;
  if (!('kind' in condition)) return undefined;
  if (condition.kind !== 'test') return 'other';
  const { operator, ignoreCase, paths } = condition;
  const isEquality = (operator === '$eq' || operator === '$in') && !ignoreCase;
  return isEquality && paths.length === 1 && !paths[0].json ? columnOf(paths[0].field) : 'other';
}

/** Whether a condition gives each field of a key its value, so that one plan finds any row. */
export function namesOneRow(key: readonly ColumnField[], where: RowCondition): boolean {
  const items = where.kind === 'and' ? where.items : [where];
  const isGiven = (field: ColumnField): boolean =>
    items.some(
      (item) =>
        item.kind === 'test' &&
        item.operator === '$eq' &&
        !item.ignoreCase &&
        item.paths.every((path) => path.field === field && path.hops.length === 0 && !path.json),
    );
  return key.length > 0 && key.every(isGiven);
}
