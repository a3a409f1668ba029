/**
 * How an entity's own methods and filters are run, where its base class stands in for another library's.
 * The base class turns on what that library does. Each is off by default.
 */
export interface EntityConventions {
  /**
   * A blank instance holds a list's whole query, paging too, and a column filters only by its decorator or by
   * `applyQuery()`. `beforeGet()` runs for nothing but lists.
   */
  readonly instanceIsQuery?: boolean;
  /**
   * A `@QueryCondition()` gets the builder that `applyQuery()` gets, and may order by the hidden dates.
   * A call on it that would show more rows than it means to is an error.
   */
  readonly namedBuilders?: boolean;
  /** A `@Query…` decorator filters also on a column that is never answered. */
  readonly filtersWriteOnly?: boolean;
  /** In `isValidInUpdate()` and `beforeUpdate()`, `this` holds only what was sent. */
  readonly updatesSeeSentValues?: boolean;
  /** An upsert calls `isValidInUpsert()`, `beforeUpsert()` and `afterUpsert()`, in place of the usual methods. */
  readonly upsertMethods?: boolean;
}
