import type { JoinedRows } from '../../../query/checked-query';
import { fragment } from '../../../query/fragment';
import { type Fragment, ROW } from '../../../query/predicate';
import type { Direction } from '../../../query/query';
import type { Resource } from '../../../resource/model';
import { type Builder, columnIn, unwindowed } from './builder';

const NULL_TEST = /(?<![:\w]):(\w+)(?=\s+IS\s+(?:NOT\s+)?NULL\b)/gi;
const SORTED = 'restkit_sorted';

export interface SortExpression {
  readonly expression: string;
  readonly direction: Direction;
}

/** A builder's rows as a table inside the engine's own SQL, where its joins can't repeat or drop a row of a page. */
export class Subquery {
  /** That a row is among the builder's. Absent where all rows are. */
  readonly membership?: Fragment;
  private readonly rows: Builder;

  constructor(
    builder: Builder,
    private readonly resource: Resource,
  ) {
    const rows = unwindowed(builder);
    const map = rows.expressionMap;
    // Named expressions stay, as HAVING and DISTINCT ON can refer to them.
    map.selects = map.selects.filter(({ aliasName }) => aliasName);
    this.keyAliases().forEach((alias, index) => rows.addSelect(columnIn(rows, resource.key[index]), alias));
    Object.assign(map, { comment: undefined, lockMode: undefined, onLocked: undefined, subQuery: false });
    if (map.selectDistinctOn.length === 0) rows.orderBy().setOption('disable-global-order');
    this.rows = rows;
    if (!this.narrows()) return;
    const [own, theirs] = [this.keyColumns().join(', '), this.keyAliases().join(', ')];
    this.membership = this.around(rows, (table) => `(${own}) IN (SELECT ${theirs} FROM ${table})`);
  }

  /**
   * Each row's values of these expressions, and the table to join for them, which runs the builder
   * once. Of several values, through a to-many join, those count that sort first.
   */
  sortValues(sorts: readonly SortExpression[]): { join: JoinedRows; values: Fragment[] } {
    const rows = this.rows.clone();
    const names = sorts.map((_, index) => `restkit_v${index}`);
    sorts.forEach(({ expression }, index) => rows.addSelect(`( ${expression} )`, names[index]));
    const keys = this.keyAliases();
    const columns = [...keys, ...names].join(', ');
    const same = this.keyColumns().map((column, index) => `${SORTED}.${keys[index]} = ${column}`);
    const order = sorts.map(
      ({ direction }, index) => `${names[index]} IS NULL, ${names[index]} ${direction}`,
    );
    const place = `ROW_NUMBER() OVER (PARTITION BY ${keys.join(', ')} ORDER BY ${order.join(', ')})`;
    const select = this.around(rows, (table) =>
      // Without the numbering, the database can fold the table into the statement and use its indexes.
      // With `= 1`, PostgreSQL would expect one row in 200 and choose a nested loop.
      this.repeats()
        ? `SELECT ${columns} FROM (SELECT ${columns}, ${place} AS place FROM ${table}) ranked WHERE place < 2`
        : `SELECT ${columns} FROM ${table}`,
    );
    return {
      join: { alias: SORTED, select, on: fragment(same.join(' AND ')), implies: this.membership },
      values: names.map((name) => fragment(`${SORTED}.${name}`)),
    };
  }

  /** Whether one entity can have several of the rows. */
  private repeats(): boolean {
    if (this.groupsByKey()) return false;
    const { joinAttributes } = this.rows.expressionMap;
    return (
      this.hasOtherTables() ||
      joinAttributes.some(({ relation }) => !relation || relation.isOneToMany || relation.isManyToMany)
    );
  }

  /** Whether each group is one entity. */
  private groupsByKey(): boolean {
    const { alias, expressionMap } = this.rows;
    const key = this.resource.key.map(({ column }) => `${alias}.${column.propertyPath}`);
    return expressionMap.groupBys.toSorted().join() === key.sort().join();
  }

  private hasOtherTables(): boolean {
    return this.rows.expressionMap.aliases.filter(({ type }) => type === 'from').length > 1;
  }

  private narrows(): boolean {
    const map = this.rows.expressionMap;
    return (
      map.wheres.length + map.havings.length + map.selectDistinctOn.length > 0 ||
      (map.groupBys.length > 0 && !this.groupsByKey()) ||
      map.joinAttributes.some(({ direction }) => direction !== 'LEFT') ||
      this.hasOtherTables()
    );
  }

  private keyAliases(): string[] {
    return this.resource.key.map((_, index) => `restkit_k${index}`);
  }

  private keyColumns(): string[] {
    return this.resource.key.map(({ column }) => `${ROW}.${this.rows.escape(column.databaseName)}`);
  }

  private around(rows: Builder, wrap: (table: string) => string): Fragment {
    // In this order: writing the query gathers the parameters of its common table expressions.
    const query = rows.getQuery();
    const given = Object.entries<unknown>(rows.getParameters());
    const parameters = Object.fromEntries(given.map(([name, value]) => [name, value ?? null]));
    // Each use becomes a parameter of its own, and PostgreSQL can't type one that is only tested for null.
    const sql = query.replace(NULL_TEST, (token, name: string) => {
      if (!Object.hasOwn(parameters, name) || typeof parameters[name] === 'function') return token;
      return parameters[name] === null ? 'NULL' : '1';
    });
    const written = fragment(wrap(`(${sql}) restkit_rows`), parameters);
    return { ...written, values: written.values.map((value) => this.asTypeOrmBinds(value)) };
  }

  private asTypeOrmBinds(value: unknown): unknown {
    if (typeof value !== 'boolean' && typeof value !== 'object') return value;
    const { driver } = this.resource.dataSource;
    // The third argument is TypeORM 0.3's.
    const escape = driver.escapeQueryWithParameters as (...all: unknown[]) => [string, unknown[]];
    return escape.call(driver, ':value', { value }, {})[1][0] ?? value;
  }
}
