/** A driver's error, in terms that hold for every database. */
export interface Failure {
  readonly kind:
    | 'duplicate'
    | 'foreignKey'
    | 'notNull'
    | 'check'
    /** A value that the database can't parse or store. */
    | 'value'
    /** A value of another type than its column's. */
    | 'type'
    /** A deadlock or a serialisation failure. */
    | 'conflict'
    | 'unavailable';
  readonly constraint?: string;
  /** By their names in the table. */
  readonly columns?: readonly string[];
}
