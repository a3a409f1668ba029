/** Bounds on what one request may ask for. */
export interface Limits {
  /** Filter conditions and search words in a query. Default: 100. */
  readonly maxConditions: number;
  /** Levels of groups in a filter, and of nested writes in a body. Default: 10. */
  readonly maxNesting: number;
  /** Relations that a path may go through. Default: 4. */
  readonly maxRelationDepth: number;
  /** To-many relations that the path of a filter or a sort may go through. Default: 3. */
  readonly maxToManyDepth: number;
  /** Values in a list such as `$in`. Default: 1,000. */
  readonly maxListValues: number;
  /** Rows in a bulk request. Default: 1,000. */
  readonly maxBulkRows: number;
  /** The size of a body that the platform doesn't parse, such as an imported CSV file. Default: 4 MB. */
  readonly maxBodyBytes: number;
  /** Rows of to-many relations in a response. Default: 50,000. */
  readonly maxIncludedRows: number;
  /** The size of a response's rows as JSON, estimated while they load. Default: 64 MB. */
  readonly maxResponseBytes: number;
  /** Groups in a report. Default: 1,000. */
  readonly maxGroups: number;
}

export const DEFAULT_LIMITS: Limits = {
  maxConditions: 100,
  maxNesting: 10,
  maxRelationDepth: 4,
  maxToManyDepth: 3,
  maxListValues: 1000,
  maxBulkRows: 1000,
  maxBodyBytes: 4 * 1024 * 1024,
  maxIncludedRows: 50_000,
  maxResponseBytes: 64 * 1024 * 1024,
  maxGroups: 1000,
};

export function limitsOf(options: Partial<Limits>): Limits {
  const limits = { ...DEFAULT_LIMITS };
  for (const name of Object.keys(limits) as (keyof Limits)[]) limits[name] = options[name] ?? limits[name];
  return limits;
}
