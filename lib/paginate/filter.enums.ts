/** The operators that `filterableColumns` can list. Their plain strings work as well. */
export enum FilterOperator {
  EQ = '$eq',
  GT = '$gt',
  GTE = '$gte',
  LT = '$lt',
  LTE = '$lte',
  IN = '$in',
  BTW = '$btw',
  NULL = '$null',
  ILIKE = '$ilike',
  SW = '$sw',
  EW = '$ew',
  CONTAINS = '$contains',
  OVERLAPS = '$overlaps',
  HAS_KEY = '$hasKey',
  REGEX = '$regex',
}

/** Negates a comparison. */
export enum FilterSuffix {
  NOT = '$not',
}

/** How many rows of a to-many relation must match. */
export enum FilterQuantifier {
  ALL = '$all',
  ANY = '$any',
  NONE = '$none',
}
