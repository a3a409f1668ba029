import { fragment } from '../../../query/fragment';
import { type Fragment, ROW } from '../../../query/predicate';
import type { Direction } from '../../../query/query';
import type { Resource } from '../../../resource/model';
import { type Builder, columnIn, unwindowed } from './builder';

const NULL_TEST = /(?<![:\w]):(\w+)(?=\s+IS\s+(?:NOT\s+)?NULL\b)/gi;

/** A builder's rows as a table inside the engine's own SQL, where its joins can't repeat or drop a row of a page. */
export class Subquery {
  private readonly rows: Builder;

  constructor(
    builder: Builder,
    private readonly resource: Resource,
  ) {
    const rows = unwindowed(builder);
    const map = rows.expressionMap;
    // Named expressions stay, as HAVING and DISTINCT ON can refer to them.
    map.selects = map.selects.filter(({ aliasName }) => aliasName);
    resource.key.forEach((field, index) => rows.addSelect(columnIn(rows, field), `restkit_k${index}`));
    Object.assign(map, { comment: undefined, lockMode: undefined, onLocked: undefined, subQuery: false });
    if (map.selectDistinctOn.length === 0) rows.orderBy().setOption('disable-global-order');
    this.rows = rows;
  }

  /** That a row is among the builder's. Nothing where all rows are. */
  membership(): Fragment | undefined {
    if (!this.narrows()) return undefined;
    const own = this.keyColumns().join(', ');
    const theirs = this.resource.key.map((_, index) => `restkit_k${index}`).join(', ');
    return this.around(this.rows, (table) => `(${own}) IN (SELECT ${theirs} FROM ${table})`);
  }

  /** A row's value of an expression. Of several, through a to-many join, the one that sorts first. */
  value(expression: string, direction: Direction): Fragment {
    const same = this.keyColumns().map((column, index) => `restkit_k${index} = ${column}`);
    return this.around(
      this.rows.clone().addSelect(`( ${expression} )`, 'restkit_v'),
      (table) =>
        `SELECT restkit_v FROM ${table} WHERE ${same.join(' AND ')} AND restkit_v IS NOT NULL ` +
        `ORDER BY restkit_v ${direction} LIMIT 1`,
    );
  }

  private narrows(): boolean {
    const map = this.rows.expressionMap;
    return (
      map.wheres.length + map.havings.length + map.groupBys.length + map.selectDistinctOn.length > 0 ||
      map.joinAttributes.some(({ direction }) => direction !== 'LEFT') ||
      map.aliases.filter(({ type }) => type === 'from').length > 1
    );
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
