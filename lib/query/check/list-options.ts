import type { Schema } from '../../core/openapi/schema';
import type { SortTerm } from '../checked-query';
import type { Invalid } from '../codecs/codec';
import type { Limits } from '../limits';
import type { Exposure } from '../model';
import type { Predicate } from '../predicate';
import type { Comparison, CountMode, Direction, Query } from '../query';

/** Whether a row is listed without its related row (left) or only with it (inner). */
export type JoinMethod = 'leftJoinAndSelect' | 'innerJoinAndSelect';

/** `['home.pillows']`, or as TypeORM writes it, `{ home: { pillows: true } }`. */
export type RelationList =
  readonly string[] | { readonly [relation: string]: boolean | RelationList | undefined };

/** A filter that the application defines, by the name that clients use in place of a field's. */
export interface NamedFilter {
  readonly description?: string;
  readonly schema: Schema;
  /** One that the application gave for this very filter. */
  readonly example?: unknown;
  /** The fields that it is known to look at. */
  readonly paths?: readonly string[];
  /** Gives nothing to filter nothing, or an `Invalid` to refuse the value. */
  toPredicate(
    comparison: Comparison,
    context: { readonly query: Query; readonly order: SortTerm[] },
  ): Predicate | Invalid | undefined;
}

/** What a list allows and assumes, with paths as plain text. `ListConfig` is its typed, documented form. */
export interface ListOptions extends Exposure, Partial<Limits> {
  readonly relations?: RelationList;
  readonly includable?: RelationList;
  readonly select?: readonly string[];
  readonly searchableColumns?: readonly string[];
  readonly defaultSortBy?: readonly (readonly [string, Direction])[];
  readonly defaultLimit?: number;
  readonly maxLimit?: number;
  readonly nullSort?: 'first' | 'last';
  readonly paginationType?: string;
  readonly count?: CountMode;
  readonly multiWordSearch?: boolean;
  readonly ignoreSearchByInQueryParam?: boolean;
  readonly ignoreSelectInQueryParam?: boolean;
  readonly defaultJoinMethod?: JoinMethod;
  readonly joinMethods?: Readonly<Record<string, JoinMethod | undefined>>;
  readonly withDeleted?: boolean;
  readonly onInvalidQuery?: 'reject' | 'ignore';
  readonly namedFilters?: ReadonlyMap<string, NamedFilter>;
  /** What a bare `field=value` means for these fields. */
  readonly declaredFilters?: ReadonlyMap<string, NamedFilter>;
  /** Replaces the search through `searchableColumns`. Its order comes first unless the client sorts. */
  readonly customSearch?: (text: string) => { where: Predicate; order?: readonly SortTerm[] };
}

/** The dotted paths that a list names. */
export function relationPaths(list: RelationList | undefined): string[] {
  const paths = Array.isArray(list)
    ? (list as readonly string[])
    : Object.entries(list ?? {}).flatMap(([name, nested]: [string, boolean | RelationList | undefined]) => {
        if (!nested) return [];
        const below = nested === true ? [] : relationPaths(nested);
        return below.length === 0 ? [name] : below.map((path) => `${name}.${path}`);
      });
  return [...new Set(paths)];
}
