import { fault } from '../../core/errors/fault';
import type { Include, Selection } from '../checked-query';
import type { Model, Relation } from '../model';
import { nameOfHops, normalizePath } from '../path';
import { ALWAYS, and, exists, isAlways, not, or, type Predicate } from '../predicate';
import type { Join } from '../query';
import type { Checking } from './checking';
import { checkCondition } from './conditions';
import { ANY_ROW, type Case, casesOf, comparisonsIn, onRelatedRow, subjectOf } from './join-cases';

interface JoinedRelation {
  readonly relation: Relation;
  /** The path of the relation that it hangs on. */
  readonly parent: string;
  readonly required: boolean;
  on?: Predicate;
}

/** Whether a predicate holds on the nulls that an outer join gives for a missing row. Undefined is SQL's unknown. */
function holdsOnNulls(predicate: Predicate): boolean | undefined {
  if (predicate.kind === 'test') return predicate.operator === '$null' || undefined;
  if ('items' in predicate) {
    const [decisive, values] = [predicate.kind === 'or', predicate.items.map(holdsOnNulls)];
    return values.includes(decisive) ? decisive : values.includes(undefined) ? undefined : !decisive;
  }
  const inner = predicate.kind === 'not' ? holdsOnNulls(predicate.item) : undefined;
  return inner === undefined ? undefined : !inner;
}

/**
 * A query's condition as one WHERE over joined tables would read it: it chooses the rows, and also which of their
 * related rows they come with. It is still compiled to subqueries, so no row is repeated and pages stay whole.
 */
export class Joined {
  private readonly joins = new Map<string, JoinedRelation>();
  private readonly cases: readonly Case[];

  /** Nothing for a query that joins nothing. */
  static of(checking: Checking): Joined | undefined {
    const { joins } = checking.query;
    return joins && joins.length + checking.rules.allowList.loaded.size > 0
      ? new Joined(checking)
      : undefined;
  }

  private constructor(private readonly checking: Checking) {
    const { query, rules } = checking;
    for (const hops of rules.allowList.loaded.values()) this.join(hops);
    const { joins = [] } = query;
    checking.within(
      joins.length,
      rules.limits.maxListValues,
      checking.nameOf('include'),
      'limit_exceeded.values',
    );
    for (const join of joins) this.checkJoin(join);
    this.cases = (query.where && casesOf(query.where, checking, (path) => this.isApart(path))) ?? [ANY_ROW];
  }

  get where(): Predicate {
    return or(...this.cases.map((each) => this.at('', each)));
  }

  /** The same selection, loading only the related rows that take part in a match. */
  narrow(selection: Selection, model: Model = this.checking.rules.allowList.model, at = ''): Selection {
    if (selection.includes.length === 0) return selection;
    const includes = selection.includes.map((include) => this.narrowInclude(include, at));
    if (includes.every((include, index) => include === selection.includes[index])) return selection;
    const narrowed = { ...selection, includes };
    return at === '' && includes.some(({ cases }) => cases) ? withKey(narrowed, model) : narrowed;
  }

  /** Every joined relation with its conditions, whether it is loaded or not. */
  all(): Selection {
    const tree = (parent: string): Selection => ({
      includes: this.below(parent).map(([path, { relation }]) => ({ relation, selection: tree(path) })),
    });
    return this.narrow(tree(''));
  }

  private narrowInclude(include: Include, parent: string): Include {
    const { relation } = include;
    const path = parent === '' ? relation.name : `${parent}.${relation.name}`;
    const selection = this.narrow(include.selection, relation.target, path);
    const wanted = this.cases.map((each) => (relation.many ? this.at(path, each) : ALWAYS));
    const matching = and(this.joins.get(path)?.on, wanted.some(isAlways) ? undefined : or(...wanted));
    const where = isAlways(matching) ? undefined : matching;

    const dependsOnCase = !wanted.every(isAlways) || selection.includes.some(({ cases }) => cases);
    if (this.cases.length === 1 || !dependsOnCase)
      return where || selection !== include.selection ? { ...include, selection, where } : include;
    const cases = this.cases.map((each, index) => ({
      parent: this.at(parent, each),
      related: wanted[index],
    }));
    return { ...include, selection: withKey(selection, relation.target), where, cases };
  }

  private join(hops: readonly Relation[]): void {
    const { allowList, options } = this.checking.rules;
    hops.forEach((relation, index) => {
      const path = nameOfHops(hops.slice(0, index + 1));
      if (this.joins.has(path)) return;
      const method = options.joinMethods?.[path] ?? (allowList.loaded.has(path) && options.defaultJoinMethod);
      const parent = nameOfHops(hops.slice(0, index));
      this.joins.set(path, { relation, parent, required: method === 'innerJoinAndSelect' });
    });
  }

  /** An unknown relation is the fault of `include`. */
  private checkJoin({ path: name, on }: Join): void {
    const { checking } = this;
    const path = normalizePath(name);
    this.join(checking.rules.allowList.relations.get(path) ?? []);
    const join = this.joins.get(path);
    const checked = join && on && checkCondition(on, checking);
    if (!checked) return;
    if (comparisonsIn(on).every((each) => subjectOf(each, checking) === path))
      join.on = and(join.on, onRelatedRow(checked));
    else checking.refuse(fault(checking.nameOf('include'), 'not_permitted.join', { relation: path }));
  }

  /** Elsewhere a path has one row or none whatever the query says, and an ordinary test means the same. */
  private isApart(path: string): boolean {
    const join = this.joins.get(path);
    return join !== undefined && (join.relation.many || join.on !== undefined || this.isApart(join.parent));
  }

  private below(parent: string): [string, JoinedRelation][] {
    return [...this.joins].filter(([, join]) => join.parent === parent);
  }

  /** What a case asks of the row at a path, and of the rows that are joined to it. */
  private at(path: string, wanted: Case): Predicate {
    const further = this.below(path).map(([inner, { relation, required, on }]) => {
      const asked = this.at(inner, wanted);
      if (isAlways(asked) && !required) return undefined;
      const match = exists([relation], and(on, asked));
      return this.mayBeMissing(inner, wanted) ? or(match, not(exists([relation], on ?? ALWAYS))) : match;
    });
    return and(wanted.asks.get(path), ...further);
  }

  private mayBeMissing(path: string, wanted: Case): boolean {
    return (
      !this.joins.get(path)?.required &&
      holdsOnNulls(wanted.asks.get(path) ?? ALWAYS) === true &&
      this.below(path).every(([inner]) => this.mayBeMissing(inner, wanted))
    );
  }
}

/** Which cases a loaded row meets is asked by its key. */
function withKey(selection: Selection, { key }: Model): Selection {
  const { fields } = selection;
  return fields ? { ...selection, fields: [...new Set([...fields, ...key])] } : selection;
}
