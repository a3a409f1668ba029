import type { ColumnDefinition, DefaultValue, ReferentialAction } from './definitions';

/** The options of an index that is unique among the rows that aren't soft-deleted. */
export interface LiveUniqueOptions {
  /** Columns that the value is unique together with, such as `tenantId`. Default: none. */
  within?: readonly string[];
  /** The delete date column. Default: the one that `table.deletedAt()` adds in this call, else `deletedAt`. */
  deletedAt?: string;
}

/** The modifiers of one column. They chain in any order. */
export class ColumnBuilder {
  constructor(private readonly column: ColumnDefinition) {}

  /** The most characters that a `string`, or each of `strings`, holds. Default: 255. */
  length(characters: number): this {
    return this.with({ length: characters });
  }

  /** Allows null, which a column refuses by default. */
  nullable(): this {
    return this.with({ nullable: true });
  }

  /** Makes the column the primary key, or part of it. */
  primary(): this {
    return this.with({ primary: true });
  }

  /** No two rows share a value, soft-deleted ones included. */
  unique(): this {
    return this.with({ unique: true });
  }

  /** No two live rows share a value, so the value of a soft-deleted row can be used again. */
  uniqueAmongLive({ within = [], deletedAt }: LiveUniqueOptions = {}): this {
    return this.with({ liveUnique: { columns: [this.column.name, ...within], deletedAt } });
  }

  index(): this {
    return this.with({ indexed: true });
  }

  /** `default('draft')` is a value, and `default(() => 'CURRENT_USER')` is SQL. */
  default(value: DefaultValue): this {
    return this.with({ default: value });
  }

  /** Makes the column a foreign key. */
  foreign(
    table: string,
    column = 'id',
    onDelete: ReferentialAction = 'NO ACTION',
    onUpdate: ReferentialAction = 'NO ACTION',
  ): this {
    return this.with({ reference: { table, column, onDelete, onUpdate } });
  }

  private with(change: Partial<ColumnDefinition>): this {
    Object.assign(this.column, change);
    return this;
  }
}
