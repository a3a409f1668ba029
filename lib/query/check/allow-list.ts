import { COUNT } from '../annotations';
import type { AllowedOperators, Exposure, Field, Model, Relation } from '../model';
import {
  isReadable,
  nameOfHops,
  normalizePath,
  type Path,
  relationsAlong,
  resolvePath,
  resolveRelations,
} from '../path';
import { type Closure, isClosedPath, NOTHING_CLOSED } from './closure';
import { type ListOptions, relationPaths } from './list-options';
import { isSortable } from './operators';

/** The list that decides about a path, and the names that it may know the path by. */
interface Rule {
  readonly exposure: Exposure;
  readonly names: string[];
}

/** A path's names, from its own down to its column's: listing a JSON column lists the keys in it. */
function namesOf(name: string, path: Path): string[] {
  const names = [name];
  for (const key of (path.json ?? []).toReversed())
    names.push(names[names.length - 1].slice(0, -key.length - 1));
  return names;
}

function listedOperators(exposure: Exposure, names: readonly string[]): AllowedOperators | undefined {
  const entries = Object.entries(exposure.filterableColumns ?? {});
  for (const name of names) {
    const entry = entries.find(([listed]) => normalizePath(listed) === name);
    if (entry) return entry[1] || undefined;
  }
  return undefined;
}

function listsSort(exposure: Exposure, names: readonly string[]): boolean {
  return exposure.sortableColumns?.some((listed) => names.includes(normalizePath(listed))) ?? false;
}

/** Whether no model on the way has closed its part of the path. */
export function isQueryable(root: Model, { hops, field }: Path): boolean {
  return [...hops, field].every(({ name }, at) => {
    const { exposure } = at === 0 ? root : hops[at - 1].target;
    return !exposure?.unqueryable?.some((closed) => `${name}.`.startsWith(`${closed}.`));
  });
}

/** Which paths clients may name. Nothing hidden is ever among them. */
export class AllowList {
  /** The relation paths that are loaded by default, each after its parents. */
  readonly loaded: ReadonlyMap<string, readonly Relation[]>;
  /** The ones that `include` may add. */
  readonly includable: ReadonlyMap<string, readonly Relation[]>;
  /** Both. */
  readonly relations: ReadonlyMap<string, readonly Relation[]>;

  constructor(
    readonly model: Model,
    private readonly options: ListOptions,
    readonly closure: Closure = NOTHING_CLOSED,
  ) {
    this.loaded = this.withParents(relationPaths(options.relations ?? model.defaultRelations));
    this.includable = this.withParents(relationPaths(options.includable));
    this.relations = new Map([...this.loaded, ...this.includable]);
  }

  /**
   * The path and its operators, if clients may filter on it.
   * @param whole The `a~b` that it is a part of, which a list may name instead of each part.
   */
  filterable(name: string, whole = name): { path: Path; operators: AllowedOperators } | undefined {
    const path = this.readable(name);
    const rule = path && this.ruleFor(path, 'filterableColumns');
    if (!path || !rule) return undefined;
    const operators = rule === true || listedOperators(rule.exposure, this.withWhole(rule, whole));
    return operators ? { path, operators } : undefined;
  }

  sortable(name: string, whole = name): Path | undefined {
    const path = this.listedForSorting(name, whole);
    return path && isSortable(path) ? path : undefined;
  }

  /** The path, if the lists let clients sort by it. It may still have no order. */
  listedForSorting(name: string, whole = name): Path | undefined {
    const path = this.readable(name);
    const rule = path && this.ruleFor(path, 'sortableColumns');
    return rule && (rule === true || listsSort(rule.exposure, this.withWhole(rule, whole)))
      ? path
      : undefined;
  }

  /** Whether answers to this caller can hold a field or a relation. */
  shows(part: Field | Relation): boolean {
    return part.readable && !this.closure.unreadable.has(part);
  }

  /** For error messages and OpenAPI. */
  filterableNames(): string[] {
    const listed = Object.keys(this.options.filterableColumns ?? {});
    return this.candidates(listed).filter((name) =>
      name.split('~').every((part) => this.filterable(part, name)),
    );
  }

  sortableNames(): string[] {
    return this.candidates(this.options.sortableColumns ?? []).filter((name) =>
      name.split('~').every((part) => this.sortable(part, name)),
    );
  }

  /** The readable fields of the model and of its listed relations. */
  readableNames(): string[] {
    const names = (model: Model, prefix: string): string[] =>
      [...model.fields.values()].filter((field) => this.shows(field)).map((field) => prefix + field.name);
    const related = [...this.relations].flatMap(([name, hops]) =>
      names(hops[hops.length - 1].target, `${name}.`),
    );
    return [...names(this.model, ''), ...related];
  }

  /** The counts of the listed relations. No other list of names here has them, unless an option names one. */
  countNames(): string[] {
    return [...this.relations].flatMap(([name, hops]) => (hops.at(-1)?.count ? `${name}.${COUNT}` : []));
  }

  private withWhole({ exposure, names }: Rule, whole: string): string[] {
    return exposure === this.options ? [...names, normalizePath(whole)] : names;
  }

  private candidates(listed: readonly string[]): string[] {
    return [...new Set([...listed.map(normalizePath), ...this.readableNames()])];
  }

  private readable(name: string): Path | undefined {
    const path = resolvePath(this.model, name);
    return path && isReadable(path) && !isClosedPath(this.closure, path) ? path : undefined;
  }

  /** True if the path is allowed outright; otherwise the list that decides, if there is one. */
  private ruleFor(path: Path, list: 'filterableColumns' | 'sortableColumns'): boolean | Rule {
    const restricts = (exposure: Exposure): boolean =>
      exposure[list] !== undefined || exposure.expose === 'listed';
    if (restricts(this.options)) return { exposure: this.options, names: namesOf(path.name, path) };
    if (path.field.counted && !this.relations.has(nameOfHops(relationsAlong(path)))) return false;
    if (path.hops.length === 0) return isQueryable(this.model, path);

    const prefix = nameOfHops(path.hops);
    if (!this.relations.has(prefix)) return false;
    const { exposure } = path.hops[path.hops.length - 1].target;
    if (!exposure || !restricts(exposure)) return isQueryable(this.model, path);
    return { exposure, names: namesOf(path.name.slice(prefix.length + 1), path) };
  }

  private withParents(names: readonly string[]): Map<string, Relation[]> {
    const paths = new Map<string, Relation[]>();
    for (const name of names) {
      const hops = resolveRelations(this.model, name) ?? [];
      for (let length = 1; length <= hops.length && this.shows(hops[length - 1]); length++) {
        paths.set(nameOfHops(hops.slice(0, length)), hops.slice(0, length));
      }
    }
    return paths;
  }
}
