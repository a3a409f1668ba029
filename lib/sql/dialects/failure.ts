/** A driver's error, in terms that hold for every database. One that has none is a fault of the code. */
export interface Failure {
  readonly kind:
    | 'duplicate'
    | 'foreignKey'
    | 'notNull'
    | 'check'
    /** A trigger has raised an error. */
    | 'refused'
    /** The row fails the `WITH CHECK` of a row policy or a view. */
    | 'policy'
    /** The role lacks a grant. */
    | 'privilege'
    /** A value that the database can't parse or store. */
    | 'value'
    /** A value of another type than its column's. */
    | 'type'
    /** A deadlock or a serialisation failure. */
    | 'conflict'
    | 'unavailable';
  readonly constraint?: string;
  /** The table that has the constraint. */
  readonly table?: string;
  /** By their names in the table. */
  readonly columns?: readonly string[];
  /** The values of those columns, joined by `, `. */
  readonly values?: string;
  /** For a duplicate: the value is the largest of an integer type. */
  readonly isLargest?: boolean;
  /** For a foreign key: whether it was the referenced row that changed or went. Absent if the database doesn't say. */
  readonly referenced?: boolean;
  /** It showed only after the statement at fault, as at the COMMIT. */
  readonly deferred?: boolean;
}
