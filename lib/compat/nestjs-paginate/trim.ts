import { ConfigurationError } from '../../core/errors/configuration.error';
import { and, exists, isAlways, or } from '../../query/predicate';
import type { EntityRelation, Include, Selection, RowCondition } from '../../resource/model';
import { liveness } from '../../store/rows';
import { conditionOf, type Demand, joinable } from './joined-rows';
import { ORIGIN } from './rules';

/** One item of `where`, at some place in the selection. */
interface Branch {
  readonly demand?: Demand;
  /** What makes the rows on the way here meet it, or nothing where no condition on this row can tell. */
  readonly above: RowCondition | undefined;
}

const NO_DEMAND: Demand = { own: [], related: new Map() };

/** A condition on a parent, as one on its related row. That row must have no other parent. */
function seenFromBelow(
  { metadata, target }: EntityRelation,
  where: RowCondition | undefined,
): RowCondition | undefined {
  if (!where || isAlways(where)) return where;
  const inverse = target.relations.get(metadata.inverseRelation?.propertyPath ?? '');
  return inverse && !inverse.many ? exists([inverse], where) : undefined;
}

function whereOfBranches(relation: EntityRelation, branches: readonly Branch[]): RowCondition | undefined {
  if (branches.every(({ demand }) => !demand)) return undefined;
  const choices = branches.map(({ demand = NO_DEMAND, above }) => {
    if (above) return and(above, conditionOf(demand));
    throw new ConfigurationError(
      ORIGIN,
      `nestjs-paginate would choose the rows of "${relation.name}" by which item of "where" their ${relation.source.label} meets, and they can have several. Use one where object, or "relationOptions".`,
    );
  });
  return choices.some(isAlways) ? undefined : or(...choices);
}

/** @param isSettled Each row here meets all the branches. */
function trimInclude(include: Include, branches: readonly Branch[], isSettled: boolean): Include {
  const { relation } = include;
  const below = branches.map(({ demand, above }): Branch => {
    const parent = isSettled ? and() : above && and(above, conditionOf(demand ?? NO_DEMAND, relation));
    return {
      demand: demand?.related.get(relation),
      above: seenFromBelow(relation, parent as RowCondition | undefined),
    };
  });
  const staysSettled = isSettled && (!relation.many || branches.length === 1);
  const includes = include.selection.includes.map((each) => trimInclude(each, below, staysSettled));
  const bracketed = below.find(({ demand }) => demand?.bracketed)?.demand;
  const chosen = relation.many ? whereOfBranches(relation, below) : bracketed && joinable(bracketed);
  const where = chosen ? and(include.where, chosen) : include.where;
  return { relation, where, selection: { ...include.selection, includes } };
}

/** A selection for rows that meet all these demands, with only the related rows that meet one too. */
export function trimmed(selection: Selection, demands: readonly Demand[]): Selection {
  if (demands.every(({ related }) => related.size === 0)) return selection;
  const branches = demands.map((demand): Branch => ({ demand, above: and() }));
  return { ...selection, includes: selection.includes.map((each) => trimInclude(each, branches, true)) };
}

/** The same selection, in which each relation has a case for each demand, at every depth. */
function withCases(selection: Selection, demands: readonly Demand[]): Selection {
  const includes = selection.includes.map((include): Include => {
    const { relation } = include;
    const below = demands.map(({ related }) => related.get(relation) ?? NO_DEMAND);
    const cases = demands.map((demand, at) => ({
      // A sort passes through a to-one relation, so what is asked of that row counts as its parent's.
      parent: conditionOf(demand, relation.many ? relation : undefined),
      related: conditionOf(below[at]),
    }));
    return { ...include, cases, selection: withCases(include.selection, below) };
  });
  return { ...selection, includes };
}

/** The related rows that each row sorts by, before it is known which demands it meets. */
export function trimmedForSorting(selection: Selection, demands: readonly Demand[]): Selection {
  return withCases(trimmed(selection, demands), demands);
}

/** The same selection, without deleted related rows. */
export function withLiveRelations(selection: Selection): Selection {
  const includes = selection.includes.map(({ relation, selection: inner }): Include => {
    const where = relation.target.deletedAt ? liveness(relation.target) : undefined;
    return { relation, where, selection: withLiveRelations(inner) };
  });
  return { ...selection, includes };
}

/** Whether a demand is about a to-many relation that is loaded. */
export function trims({ related }: Demand, { includes }: Selection): boolean {
  return includes.some(({ relation, selection }) => {
    const below = related.get(relation);
    return below !== undefined && (relation.many || trims(below, selection));
  });
}
