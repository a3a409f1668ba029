import { isAlways } from '../query/predicate';
import { keyOf } from '../resource/keys';
import type { Include, Resource, Selection, RowCondition } from '../resource/model';
import type { Entity } from '../resource/typeorm';
import { NO_COLUMNS, rowsByKey } from './rows';
import type { Session } from './session';

/** For each case, the rows that meet it. */
type Meeting = readonly ReadonlySet<Entity>[];

class Pruning {
  constructor(
    private readonly session: Session,
    private readonly deletedRelations: boolean | undefined,
  ) {}

  async meeting(resource: Resource, rows: readonly Entity[], where: RowCondition): Promise<Set<Entity>> {
    if (isAlways(where) || rows.length === 0) return new Set(rows);
    const keys = rows.map((row) => keyOf(resource.key, row));
    const lookup = { where, selection: NO_COLUMNS, deletedRelations: this.deletedRelations };
    const found = await rowsByKey(this.session, resource, resource.key, keys, lookup);
    return new Set(rows.filter((_, index) => found[index]));
  }

  async prune({ relation, selection, cases }: Include, parents: Meeting): Promise<void> {
    if (!cases) return;
    const relatedTo = (parent: Entity): Entity[] => [relation.get(parent) ?? []].flat() as Entity[];
    const kept: Set<Entity>[] = [];
    for (const [index, { related }] of cases.entries())
      kept.push(await this.meeting(relation.target, [...parents[index]].flatMap(relatedTo), related));

    if (relation.many)
      for (const parent of new Set(parents.flatMap((rows) => [...rows]))) {
        const ofParent = kept.filter((_, index) => parents[index].has(parent));
        const related = relatedTo(parent).filter((row) => ofParent.some((rows) => rows.has(row)));
        relation.set(parent, related);
      }
    for (const include of selection.includes) await this.prune(include, kept);
  }
}

/** Takes out of loaded rows the related ones that meet none of the `Include.cases` that their parent meets. */
export function pruneByCases(
  session: Session,
  resource: Resource,
  { includes }: Selection,
  rows: readonly Entity[],
  deletedRelations?: boolean,
): Promise<void> | undefined {
  const cases = includes.find((include) => include.cases)?.cases;
  if (!cases) return undefined;
  const pruning = new Pruning(session, deletedRelations);
  const prune = async (): Promise<void> => {
    const roots: Set<Entity>[] = [];
    for (const { parent } of cases) roots.push(await pruning.meeting(resource, rows, parent));
    for (const include of includes) await pruning.prune(include, roots);
  };
  return prune();
}
