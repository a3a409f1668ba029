import type { ColumnField, EntityRelation, Resource, Selection } from '../../resource/model';
import type { ResolverFunction, RouteModelOptions } from '../route-binding.options';

/** How a binding reads one data source. */
export interface Search {
  readonly resource: Resource;
  /** The columns that the path's segments hold. Empty where only a resolver can tell. */
  readonly key: readonly ColumnField[];
  readonly selection: Selection;
  /** From the model to its parent in the path. */
  readonly toParent?: EntityRelation;
}

/** One model of one path, worked out at start-up. */
export interface Binding {
  readonly name: string;
  /** The place to name in an error. */
  readonly origin: string;
  /** What a 404 calls it. */
  readonly label: string;
  /** The path's parameters that it reads. Empty when it is optional and this path lacks them. */
  readonly parameters: readonly string[];
  readonly options: RouteModelOptions;
  readonly resolver?: ResolverFunction;
  readonly parent?: Binding;
  /** Absent for `load`. */
  readonly search?: Search;
  /** The search on the data source that the running request is to use, where a function chooses it. */
  readonly choose?: () => Promise<Search>;
}
