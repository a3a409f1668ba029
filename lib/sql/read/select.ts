import type { Position } from '../../query/cursor';
import type { Key } from '../../resource/keys';
import type {
  CheckedShape,
  EntityRelation,
  Resource,
  Selection,
  SortTerm,
  RowCondition,
} from '../../resource/model';
import type { Visibility } from '../compile/shape';
import type { Lock } from '../dialects/syntax';

/** One SELECT of entities. `where` is all that holds on them: nothing adds a scope or hides deleted rows. */
export interface Select {
  readonly resource: Resource;
  readonly where: RowCondition;
  readonly selection: Selection;
  readonly visibility: Visibility;
  readonly order?: readonly SortTerm[];
  readonly limit?: number;
  /** The limit is the application's, not a client's, so it may stand in the text. With it as a parameter, PostgreSQL plans every run afresh. */
  readonly fixedLimit?: boolean;
  readonly offset?: number;
  /** The row at the limit, if there is one, ends in the number of all that match. Needs `countsWithPage`. */
  readonly counted?: boolean;
  /** Also selects each row's sort values, and starts at the position if there is one. */
  readonly cursor?: { readonly position?: Position; readonly secondStretch?: boolean };
  readonly lock?: Lock;
  /** Selects the visible rows that these parents have through a relation. */
  readonly parents?: {
    readonly relation: EntityRelation;
    readonly keys: readonly Key[];
    readonly shape?: CheckedShape;
  };
}
