import type { ColumnField, Resource } from '../../resource/model';

/**
 * Whether the database takes `a` for `A` in a text column. The entity can't tell, as a column may get its
 * collation from its table or its database. A union with none of the table's rows lends it to a constant.
 */
export async function ignoresCase({ dataSource, metadata }: Resource, field: ColumnField): Promise<boolean> {
  const none = dataSource
    .createQueryBuilder()
    .select(`source.${field.column.propertyPath}`, 'letter')
    .from(metadata.target, 'source')
    .where('1 = 0')
    .getQuery();
  try {
    const rows = await dataSource.query<unknown[]>(
      `SELECT 1 FROM (${none} UNION ALL SELECT 'a') probe WHERE letter = 'A'`,
    );
    return rows.length > 0;
  } catch {
    // The table may be yet to come, from a migration or in each tenant's own schema.
    return false;
  }
}
