import { excerpt, fault } from '../../core/errors/fault';
import { unknownName } from '../../core/errors/nearest';
import { COUNT } from '../annotations';
import type { CheckedShape, Selection } from '../checked-query';
import type { AllowedOperators, Relation } from '../model';
import { nameOfHops, normalizePath, type Path } from '../path';
import type { IncludeShape } from '../query';
import { AllowList } from './allow-list';
import { Checking } from './checking';
import { checkCondition } from './conditions';
import { isSortable } from './operators';
import { checkOrder, endingInKey } from './order';

const LARGEST_LIMIT = 2 ** 31 - 1;

/** A list's paths through one relation, as its rows know them: `body` is open exactly if `comments.body` is. */
class RelatedPaths extends AllowList {
  private readonly prefix: string;

  constructor(
    private readonly list: AllowList,
    private readonly hops: readonly Relation[],
  ) {
    super(hops[hops.length - 1].target, { relations: [] }, list.closure);
    this.prefix = `${nameOfHops(hops)}.`;
  }

  override filterable(name: string, whole = name): { path: Path; operators: AllowedOperators } | undefined {
    const allowed = this.list.filterable(this.inList(name), this.inList(whole));
    const path = this.below(allowed?.path);
    return allowed && path && { ...allowed, path };
  }

  override sortable(name: string, whole = name): Path | undefined {
    const path = this.below(this.list.listedForSorting(this.inList(name), this.inList(whole)));
    return path && isSortable(path) ? path : undefined;
  }

  override filterableNames(): string[] {
    return this.namesBelow(this.list.filterableNames());
  }

  override sortableNames(): string[] {
    return this.namesBelow(this.list.sortableNames());
  }

  override countNames(): string[] {
    return this.namesBelow(this.list.countNames()).filter((name) => name !== COUNT);
  }

  private inList(name: string): string {
    return this.prefix + name.replaceAll('~', `~${this.prefix}`);
  }

  private namesBelow(names: readonly string[]): string[] {
    return names.flatMap((name) =>
      name.startsWith(this.prefix) && !name.includes('~') ? name.slice(this.prefix.length) : [],
    );
  }

  /** The relation's own count is its parent's, and no path of its rows. */
  private below(path: Path | undefined): Path | undefined {
    if (!path || path.hops.length < this.hops.length) return undefined;
    return { ...path, name: path.name.slice(this.prefix.length), hops: path.hops.slice(this.hops.length) };
  }
}

/** The paths that may shape a listed relation's rows. */
export function pathsBelow(list: AllowList, hops: readonly Relation[]): AllowList {
  return new RelatedPaths(list, hops);
}

/** Whether a shape can leave rows out. */
export function trims(shape: Pick<IncludeShape | CheckedShape, 'where' | 'limit'> | undefined): boolean {
  return shape !== undefined && (shape.where !== undefined || shape.limit !== undefined);
}

function checkLimit(limit: number | undefined, source: string, checking: Checking): number | undefined {
  if (limit === undefined) return undefined;
  if (!Number.isInteger(limit)) return checking.refuse(fault(source, 'invalid_value.integer'));
  if (limit < 1) return checking.refuse(fault(source, 'out_of_range.min', { min: 1 }));
  return Math.min(limit, LARGEST_LIMIT);
}

function checkShape(shape: IncludeShape, hops: readonly Relation[], whole: Checking): CheckedShape {
  const { allowList, options, limits } = whole.rules;
  const source = `include.${shape.path}`;
  const rules = { allowList: pathsBelow(allowList, hops), options: { nullSort: options.nullSort }, limits };
  const names = { where: `${source}.filter`, sortBy: `${source}.sortBy` };
  const checking = new Checking(rules, { sortBy: shape.sortBy, names }, whole);
  const order = checkOrder(checking);
  for (let term = 0; term < order.length; term++) checking.countCondition(names.sortBy);
  return {
    where: shape.where && checkCondition(shape.where, checking),
    order: order.length > 0 ? endingInKey(order, rules.allowList.model.key) : undefined,
    limit: checkLimit(shape.limit, `${source}.limit`, checking),
  };
}

/**
 * A query's valid shapes, by relation path.
 * @param offered The relation paths that an answer can hold.
 */
export function checkShapes(checking: Checking, offered: readonly string[]): Map<string, CheckedShape> {
  const shapes = new Map<string, CheckedShape>();
  for (const shape of checking.query.shapes ?? []) {
    const path = normalizePath(shape.path);
    const hops = offered.includes(path) ? checking.rules.allowList.relations.get(path) : undefined;
    const source = excerpt(`include.${shape.path}`);
    checking.countCondition(source);
    if (hops?.at(-1)?.many) shapes.set(path, checkShape(shape, hops, checking));
    else if (hops) checking.refuse(fault(source, 'not_permitted.to_one'));
    else checking.refuse(unknownName('relation', source, shape.path, offered));
  }
  return shapes;
}

/** The same selection, with each shape on the include at its path. */
export function withShapes(
  selection: Selection,
  shapes: ReadonlyMap<string, CheckedShape>,
  prefix = '',
): Selection {
  const includes = selection.includes.map((include) => {
    const path = prefix + include.relation.name;
    return {
      ...include,
      selection: withShapes(include.selection, shapes, `${path}.`),
      shape: shapes.get(path),
    };
  });
  return { ...selection, includes };
}
